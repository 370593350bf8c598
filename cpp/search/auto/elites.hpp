// The best distinct points at which descents have ended.
#pragma once

#include <algorithm>
#include <vector>

#include "evaluation/score.hpp"

namespace intfill {

class Elites {
 public:
  [[nodiscard]] std::size_t size() const { return spots_.size(); }
  // Best first, and newest first among equals.
  const Spot& operator[](std::size_t rank) const { return spots_[rank]; }

  void add(const Spot& spot) {
    const bool full = size() == kMost;
    if (spot.score.failed() || (full && spots_.back().score < spot.score)) return;
    if (std::ranges::find(spots_, spot.key, &Spot::key) != spots_.end()) return;
    if (!full) spots_.emplace_back();
    spots_.back() = spot;
    const auto no_better = [&](const Spot& other) { return spot.score <= other.score; };
    std::rotate(std::ranges::find_if(spots_, no_better), spots_.end() - 1, spots_.end());
  }

 private:
  static constexpr std::size_t kMost = 24;

  std::vector<Spot> spots_;
};

}  // namespace intfill
