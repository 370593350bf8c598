// The best distinct points at which descents have ended.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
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
    const auto replaced =
        full && spot.score == spots_.back().score ? nearest_equal(spot) : spots_.end() - 1;
    *replaced = spot;
    const auto no_better = [&](const Spot& other) { return spot.score <= other.score; };
    std::rotate(std::ranges::find_if(spots_, no_better), replaced, replaced + 1);
  }

 private:
  static constexpr std::size_t kMost = 24;

  // Among equals a newcomer takes the place of the one most like it, which keeps them varied.
  std::vector<Spot>::iterator nearest_equal(const Spot& spot) {
    const auto differences = [&](const Spot& other) {
      return std::inner_product(spot.x.begin(), spot.x.end(), other.x.begin(), 0, std::plus{},
                                std::not_equal_to{});
    };
    const auto first = std::ranges::find(spots_, spot.score, &Spot::score);
    return std::ranges::min_element(first, spots_.end(), {}, differences);
  }

  std::vector<Spot> spots_;
};

}  // namespace intfill
