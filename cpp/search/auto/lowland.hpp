// The lowest points seen, whether or not they are minima.
#pragma once

#include <algorithm>
#include <vector>

#include "search/lane.hpp"

namespace intfill {

class Lowland {
 public:
  explicit Lowland(std::size_t capacity) : capacity_(capacity) {}

  [[nodiscard]] const std::vector<Spot>& spots() const { return spots_; }
  [[nodiscard]] bool full() const { return capacity_ > 0 && spots_.size() == capacity_; }
  [[nodiscard]] bool wants(const Score& score) const {
    return spots_.size() < capacity_ || (full() && score < spots_.front().score);
  }

  void offer(const Lane& lane, std::size_t j) {
    if (!wants(lane.score(j))) return;
    if (full()) {
      std::ranges::pop_heap(spots_, lower);
    } else {
      spots_.push_back({Point(lane.box().dimension()), 0, {}});
    }
    lane.proposal(j).write_to(spots_.back().x.data());
    spots_.back().key = lane.key(j);
    spots_.back().score = lane.score(j);
    std::ranges::push_heap(spots_, lower);
  }

 private:
  static bool lower(const Spot& a, const Spot& b) { return a.score < b.score; }

  std::size_t capacity_;
  std::vector<Spot> spots_;  // a heap, with the highest first
};

}  // namespace intfill
