// The variables that a descent has still to try (don't-look bits), each with its own stride.
#pragma once

#include "space/box.hpp"

namespace intfill {

class ActiveQueue {
 public:
  struct Item {
    Index stride = 1;  // for a categorical variable, how many values are still to try
    Index next = 0;    // the index that a categorical variable tried last
    int direction = 1;
    int failures = 0;  // how many of the two directions have failed at this stride
    double rise = 0;   // the objective's rise in the direction that failed first
    bool active = false;
  };

  explicit ActiveQueue(const Box& box)
      : box_(box), items_(box.dimension()), ring_(std::bit_ceil(box.dimension() + 1)) {}

  // A real variable is finished at a stride of this share of its range.
  double resolution = 0;
  [[nodiscard]] Index least_stride(std::size_t i) const {
    return box_.real(i) ? box_.stride(i, resolution) : 1;
  }

  Item& operator[](std::size_t i) { return items_[i]; }
  [[nodiscard]] std::size_t size() const { return end_ - first_; }
  [[nodiscard]] bool empty() const { return size() == 0; }

  std::size_t pop() { return ring_[first_++ & (ring_.size() - 1)]; }
  void push_front(std::size_t i) { ring_[--first_ & (ring_.size() - 1)] = i; }
  void push_back(std::size_t i) { ring_[end_++ & (ring_.size() - 1)] = i; }

  // Puts an inactive variable at the end, with a stride of this share of its range, or 1. The
  // places of a permutation are left to the heuristics.
  void activate(std::size_t i, double share) {
    Item& item = items_[i];
    if (item.active || box_.permuted(i)) return;
    item.active = true;
    item.failures = 0;
    item.stride = box_.unordered(i) ? std::min(box_.last(i), kMostValues)
                                    : std::max(box_.stride(i, share), least_stride(i));
    push_back(i);
  }
  // Sets the don't-look bit of a variable that has been popped.
  void deactivate(std::size_t i) {
    items_[i].active = false;
    inactive_.push_back(i);
  }
  void reactivate_all(double share) {
    for (const std::size_t i : inactive_) activate(i, share);
    inactive_.clear();
  }
  void forget_inactive() { inactive_.clear(); }
  void clear() {
    while (!empty()) items_[pop()].active = false;
    inactive_.clear();
  }

 private:
  // The most values that a categorical variable tries in one activation. The check of N(x) tries
  // the rest, but only at a promising minimum.
  static constexpr Index kMostValues = 16;

  const Box& box_;
  SmallVector<Item> items_;
  Variables ring_;
  Variables inactive_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace intfill
