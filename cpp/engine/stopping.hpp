// The limits of a run, and the rules that end one with no limit.
#pragma once

#include <algorithm>
#include <optional>

#include "engine/search.hpp"
#include "evaluation/incumbent.hpp"
#include "evaluation/problem.hpp"

namespace intfill {

struct Limits {
  std::optional<std::uint64_t> max_evals = {};  // over the life of the run
  std::optional<double> max_time = {};          // for each solve
  std::optional<double> target = {};
  std::optional<std::uint64_t> patience = {};  // evaluations with no gain

  // Calls visit(name, field) for each field. The bindings find a setting's field by that name.
  template <class Self, class Visit>
  static void each(Self& limits, Visit&& visit) {
    visit("max_evals", limits.max_evals);
    visit("max_time", limits.max_time);
    visit("target", limits.target);
    visit("patience", limits.patience);
  }
};

// Whether the best point ends the run.
inline Status judge_best(const Problem& problem, const Limits& limits, const Incumbent& incumbent) {
  const Score& best = incumbent.best().score;
  if (!best.feasible()) return Status::running;
  if (best.value == -kInfinity) return Status::unbounded;
  const double bound = best.value + incumbent.margin();
  const bool reached = limits.target && bound <= (problem.maximize ? -1 : 1) * *limits.target;
  return reached ? Status::target : Status::running;
}

// The stagnation rule: how many evaluations a run may go without a gain. Unless that is stated, a
// search that never ends by itself and has no budget gets as many as its last gain took, and
// 500 (n + 1) at least.
inline std::optional<std::uint64_t> patience(const Limits& limits, bool open_ended, const Box& box,
                                             const Incumbent& incumbent) {
  if (limits.patience) return limits.patience;
  if (limits.max_evals || limits.max_time || !open_ended) return std::nullopt;
  return std::max<std::uint64_t>(500 * (box.free().size() + 1), incumbent.last_gain());
}

// How many proposals in a row may be known or ruled out. That leaves room for a sweep to pass over
// all that is known, and over the whole of a box that the budget covers.
inline std::uint64_t idle_limit(const Environment& environment) {
  const Statistics& counts = environment.gateway.statistics();
  const Box& box = environment.problem.box();
  const std::uint64_t sweep =
      environment.budget_covers_box ? std::min<std::uint64_t>(box.size(), 100'000'000) : 0;
  return 200'000 + 200 * box.free().size() + 2 * (counts.evaluations + counts.warm + sweep);
}

}  // namespace intfill
