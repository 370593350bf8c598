// How much a cheap run has left to spend. Work is counted in evaluations, with the search's own
// time converted to them by fixed figures, so that a run repeats exactly. Only where eval_time was
// measured does the plan follow the clock.
#pragma once

#include "search/annealing/objective_model.hpp"

namespace intfill {

class WorkPlan {
 public:
  explicit WorkPlan(const Environment& environment)
      : environment_(environment), problem_(environment.problem), gateway_(environment.gateway) {}

  // A run that may stop at any moment must not put its gains off to the end.
  [[nodiscard]] bool has_known_end() const {
    return (gateway_.budget != kUnlimited || environment_.max_time) &&
           gateway_.target == -kInfinity && !environment_.has_patience;
  }

  [[nodiscard]] double n() const { return static_cast<double>(gateway_.deltas_per_evaluation()); }
  // Seconds, with the search's own. An objective with a delta and no eval_time is taken to be
  // short.
  [[nodiscard]] double point_time() const {
    return (problem_.eval_time > 0 ? problem_.eval_time : 5e-9 * (n() + 10)) + kNewPointTime;
  }
  [[nodiscard]] double delta_time() const { return point_time() / n() + kDeltaCallTime; }
  // The work of annealing for one evaluation of max_evals.
  [[nodiscard]] double work_per_unit() const {
    if (problem_.delta.delta == nullptr) return 1;
    return n() * delta_time() / point_time() / static_cast<double>(problem_.delta.chains);
  }

  // In evaluations of max_evals. If a time limit outlasts its plan, the run goes on in shorter
  // steps.
  [[nodiscard]] double left() const {
    const double used = environment_.shortcuts.time_used;
    const double planned = kPlannedShare * work_in_time();
    const double by_plan = done < 0.9 * planned ? planned - done : done / 3;
    const double by_time = used >= 0 ? (std::floor(used) + 1 - used) * work_in_time() : by_plan;
    const std::uint64_t by_count = gateway_.budget - std::min(gateway_.budget, gateway_.spent());
    return std::min(static_cast<double>(by_count), by_time / work_per_unit());
  }
  // For a cycle that begins now.
  [[nodiscard]] TimeSpan span(double length) const {
    const double used = environment_.shortcuts.time_used;
    return {used, used < 0 ? used : used + length * work_per_unit() / work_in_time()};
  }

  double done = 0;

 private:
  static constexpr double kDeltaCallTime = 1.5e-8;  // seconds, beside its arithmetic
  // Of max_time. The figures are rough, and a cycle that is cut short has gained nothing.
  static constexpr double kPlannedShare = 0.6;

  [[nodiscard]] double work_in_time() const {
    return environment_.max_time.value_or(kInfinity) / point_time();
  }

  const Environment& environment_;
  const Problem& problem_;
  const Gateway& gateway_;
};

}  // namespace intfill
