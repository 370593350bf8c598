// A run on an expensive objective opens with Bayesian optimisation: every point is the surrogate's,
// for as long as those gain. The default, the noisy and the Pareto search all begin so.
#pragma once

#include "search/heuristics/surrogate_step.hpp"
#include "search/ils/default_search.hpp"

namespace intfill {

// The workers of a search share one.
class BayesianOpening {
 public:
  explicit BayesianOpening(SharedState& shared);

  // Whether the search has a surrogate.
  [[nodiscard]] bool exists() const { return steps_ != nullptr; }
  // Whether the next point should be the surrogate's.
  [[nodiscard]] bool is_open() const;
  // Evaluates that point. Moves x, which may be empty, to it if it is better.
  Task step(WorkerContext& context, Solution& x);
  // Evaluates x0 unless it is empty, takes steps for as long as it is open, and starts the
  // worker's iterated local search at the best point.
  Task start(WorkerContext& context, IteratedLocalSearch& search, const Point& x0);

 private:
  Task give_fits_a_turn(WorkerContext& context, Solution& x);

  SharedState& shared_;
  SurrogateStep* steps_;
  bool plain_;  // one objective, with no noise
  bool long_axes_;
  enum Part : std::uint8_t { model, fits, kParts };
  Scheduler scheduler_{kParts};
};

}  // namespace intfill
