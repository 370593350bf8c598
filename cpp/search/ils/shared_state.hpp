// What the workers of the default search know together.
#pragma once

#include "search/ils/elites.hpp"
#include "search/ils/heuristic.hpp"
#include "search/ils/interaction_graph.hpp"
#include "search/ils/repair.hpp"
#include "search/ils/work_budget.hpp"

namespace intfill {

class SurrogateStep;

struct SharedState {
  SharedState(const Environment& environment, Options& options, std::uint64_t seed)
      : problem(environment.problem),
        box(problem.box()),
        gateway(environment.gateway),
        incumbent(environment.gateway.incumbent()),
        statistics(environment.gateway.statistics()),
        n(box.free().size()),
        // With a penalty the search sees one plain function.
        constraints(problem.penalty ? 0 : problem.n_constraints + problem.n_nonlinear),
        constrained(problem.constrained() && !problem.penalty),
        strides(options.flag("strides", true)),
        restarts(options.flag("restart", true)),
        random(seed),
        work(statistics, n, constrained, problem.eval_time),
        projection(problem, environment.gateway, work.spent),
        repair(problem, projection),
        repairs(options.flag("repair", true) && constrained && repair.has_work()) {
    std::size_t ranged = 0;
    for (const std::size_t i : box.free()) {
      widest = std::max(widest, box.last(i));
      coordinates += box.unordered(i) ? box.last(i) : 1;
      ranged += box.last(i) > 2 && !box.unordered(i) ? 1 : 0;
    }
    mostly_ranged = 2 * ranged > n;
    heuristics.create(*this, options);
  }

  // Whether a pass over all the variables is a cost worth avoiding.
  [[nodiscard]] bool large() const { return n > 64; }
  // Under constraints, half of the work is kept for the heuristics that model them.
  [[nodiscard]] bool can_afford_model() const {
    return constrained ? !has_exact_model && work.left() > work.earned() / 2 : work.left() > 0;
  }

  const Problem& problem;
  const Box& box;
  Gateway& gateway;
  const Incumbent& incumbent;
  const Statistics& statistics;
  const std::size_t n;            // free variables
  const std::size_t constraints;  // values in a point's row that the search heeds
  const bool constrained;
  const bool strides;             // the option "strides"
  const bool restarts;            // the option "restart"
  Index widest = 1;               // the largest index of any variable
  std::uint64_t coordinates = 0;  // the variables, with a Choice of k values counted as k - 1
  bool mostly_ranged = false;     // most variables have an order and more than three values

  Random random;
  WorkBudget work;
  Projection projection;
  Repair repair;
  const bool repairs;  // whether moves are completed by `repair`
  Elites elites;
  Score best_minimum;  // the lowest score at which a local search has ended
  InteractionGraph interactions;
  bool has_exact_model = false;        // a heuristic has a model that has matched every outcome
  SurrogateStep* surrogate = nullptr;  // one of the heuristics, if the problem suits a surrogate
  Heuristics heuristics;
};

}  // namespace intfill
