// Which variables interact: two are linked if moving one changes the effect of moving the other.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace intfill {

class InteractionGraph {
 public:
  enum class State : std::uint8_t { unknown, detecting, sparse, dense };

  State state = State::unknown;

  // Only sparse interactions are worth following. Some may be missing.
  [[nodiscard]] bool usable() const { return state == State::sparse; }
  [[nodiscard]] const std::vector<std::size_t>& of(std::size_t i) const { return lists_[i]; }

  // Call this when the workers are dropped, so that an unfinished detection begins again.
  void cancel_detection() { state = state == State::detecting ? State::unknown : state; }
  void reset(std::size_t dimension) { lists_.assign(dimension, {}); }
  void add(std::size_t i, std::size_t j) {
    if (std::ranges::find(lists_[i], j) != lists_[i].end()) return;
    lists_[i].push_back(j);
    lists_[j].push_back(i);
  }

 private:
  std::vector<std::vector<std::size_t>> lists_;
};

}  // namespace intfill
