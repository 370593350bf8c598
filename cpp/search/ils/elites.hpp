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
  [[nodiscard]] std::size_t size() const { return solutions_.size(); }
  // Best first, and newest first among equals.
  const Solution& operator[](std::size_t rank) const { return solutions_[rank]; }

  void add(const Solution& solution) {
    const bool full = size() == kMost;
    if (solution.score.failed() || (full && solutions_.back().score < solution.score)) return;
    if (std::ranges::find(solutions_, solution.key, &Solution::key) != solutions_.end()) return;
    if (!full) solutions_.emplace_back();
    const auto replaced = full && solution.score == solutions_.back().score
                              ? nearest_equal(solution)
                              : solutions_.end() - 1;
    *replaced = solution;
    const auto no_better = [&](const Solution& other) { return solution.score <= other.score; };
    std::rotate(std::ranges::find_if(solutions_, no_better), replaced, replaced + 1);
  }

 private:
  static constexpr std::size_t kMost = 24;

  // A solution that ties with the worst elites replaces the one most like it, to keep them varied.
  std::vector<Solution>::iterator nearest_equal(const Solution& solution) {
    const auto differences = [&](const Solution& other) {
      return std::inner_product(solution.x.begin(), solution.x.end(), other.x.begin(), 0,
                                std::plus{}, std::not_equal_to{});
    };
    const auto first = std::ranges::find(solutions_, solution.score, &Solution::score);
    return std::ranges::min_element(first, solutions_.end(), {}, differences);
  }

  std::vector<Solution> solutions_;
};

}  // namespace intfill
