// The objective itself, as a model for annealing: each move is an evaluation.
#pragma once

#include "engine/worker.hpp"
#include "models/move_search.hpp"

namespace intfill {

// Seconds that the search itself takes, roughly: for a new point, and for a known one.
inline constexpr double kNewPointTime = 2e-8;
inline constexpr double kKnownPointTime = 1e-8;

// The span of max_time that a cycle should fill, as shares of it, where the search may heed that.
struct TimeSpan {
  double begin = 0;
  double end = 0;

  void pace(MoveSearch& search, const Shortcuts& shortcuts) const {
    if (end > begin)
      search.annealing.cycle.paced = std::max(shortcuts.time_used - begin, 0.0) / (end - begin);
  }
};

// Anneals from x, which is feasible, and leaves x at the chain's last point. Adds the work that it
// took to `work`, in evaluations.
Task anneal_objective(SearchWorker& worker, MoveSearch& search, Solution& x, Cycle cycle,
                      TimeSpan span, double& work);

}  // namespace intfill
