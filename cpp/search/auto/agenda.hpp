// The variables that a descent has still to try, each with its own stride. Every step is O(1).
#pragma once

#include "search/auto/model/chart.hpp"

namespace intfill {

// That share of a variable's range, and at least 1.
inline Index box_share(const Box& box, std::size_t i, double share) {
  if (share == 0) return 1;
  return std::max<Index>(box.shift(i, 0, share * static_cast<double>(box.last(i))), 1);
}

class Agenda {
 public:
  struct Item {
    Index stride = 1;  // of a categorical variable: how many values are still to try
    Index next = 0;    // of a categorical variable: the value to try
    int direction = 1;
    int misses = 0;   // sides that have failed at this stride
    double rise = 0;  // on the first of them
    bool awake = false;
  };

  explicit Agenda(const Box& box)
      : box_(box), items_(box.dimension()), ring_(std::bit_ceil(box.dimension() + 1)) {}

  Item& operator[](std::size_t i) { return items_[i]; }
  [[nodiscard]] std::size_t size() const { return end_ - first_; }
  [[nodiscard]] bool empty() const { return size() == 0; }

  std::size_t pop() { return ring_[first_++ & (ring_.size() - 1)]; }
  void push_front(std::size_t i) { ring_[--first_ & (ring_.size() - 1)] = i; }
  void push_back(std::size_t i) { ring_[end_++ & (ring_.size() - 1)] = i; }

  // Puts a resting variable at the end, with a stride of this share of its range, or 1.
  void wake(std::size_t i, double share) {
    Item& item = items_[i];
    if (item.awake) return;
    item.awake = true;
    item.misses = 0;
    item.stride = is_categorical(box_, i) ? box_.last(i) : box_share(box_, i, share);
    push_back(i);
  }
  // For a variable that has been popped.
  void rest(std::size_t i) {
    items_[i].awake = false;
    resting_.push_back(i);
  }
  void wake_resting(double share) {
    for (const std::size_t i : resting_) wake(i, share);
    resting_.clear();
  }
  void forget_resting() { resting_.clear(); }
  void clear() {
    while (!empty()) items_[pop()].awake = false;
    resting_.clear();
  }

 private:
  const Box& box_;
  SmallVector<Item> items_;
  Variables ring_;
  Variables resting_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace intfill
