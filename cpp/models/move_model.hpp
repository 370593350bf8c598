// What annealing and tabu search need of the function that they search: the change that a move
// makes. The user's delta, a pairwise model and the objective itself are all such models.
#pragma once

#include <concepts>
#include <cstdint>

#include "space/point.hpp"

namespace intfill {

// Changes of distinct variables.
struct Move : SmallVector<Change, 32> {
  void reset() {
    clear();
    kept = 0;
  }

  std::size_t kept = 0;  // it begins with this many changes of the move before, which was rejected
};
// The commonest move has a type of its own, so that the loops over its changes are compiled away.
struct SingleMove : std::array<Change, 1> {
  static constexpr std::size_t kept = 0;
};

// A model stands on a point.
template <class Model>
concept MoveModel = requires(Model model, const Move& move, double rise) {
  { model.point() } -> std::convertible_to<const Point&>;
  // Writes what a move adds to the value. False pauses the search, which asks again when it goes
  // on.
  { model.find_rise(move, rise) } -> std::same_as<bool>;
  model.accept(move, rise);  // the move that it was last asked about
  model.expect(move[0]);     // a hint of the next move
  // The budget that it has used, and the same with what only took time. Both count single changes.
  { model.calls() } -> std::convertible_to<double>;
  { model.work() } -> std::convertible_to<double>;
};

// One run of a search over such a model.
struct Cycle {
  // It ends early if its work exceeds its length by this factor, as it does among known points.
  static constexpr double kMostWorkPerCall = 2.5;

  double length;        // in the model's calls
  double call_seconds;  // roughly
  std::uint64_t seed;
  double heat = 1;  // a factor on the share of rises that annealing accepts at first
  bool is_tabu = false;
  bool saves_calls = false;  // by remembering rises, however quick a call is
  double paced = -1;         // unless negative, the share of it that has passed by the clock

  [[nodiscard]] double progress(double calls, double work) const {
    return paced >= 0 ? paced : std::max(calls, work / kMostWorkPerCall) / length;
  }
};

}  // namespace intfill
