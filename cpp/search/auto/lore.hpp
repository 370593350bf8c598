// What the lanes of the default search know together.
#pragma once

#include <memory>

#include "search/auto/directions.hpp"
#include "search/auto/elites.hpp"
#include "search/auto/history.hpp"
#include "search/auto/links.hpp"
#include "search/auto/lowland.hpp"
#include "search/auto/model/regression.hpp"
#include "search/auto/model/surrogate.hpp"
#include "search/auto/parts.hpp"
#include "search/auto/ration.hpp"
#include "search/auto/repair.hpp"

namespace intfill {

struct Lore {
  static constexpr std::size_t kMostFitted = 30;  // variables in a least-squares fit

  Lore(const Commons& commons, Options& options, std::uint64_t seed)
      : problem(commons.problem),
        box(problem.box()),
        ledger(commons.gateway.ledger()),
        n(box.free().size()),
        // With a penalty the search sees one plain function.
        constraints(problem.penalty ? 0 : problem.width()),
        constrained(problem.constrained() && !problem.penalty),
        parts(options),
        repairs(parts[Part::repair] && constrained && !problem.linear.empty()),
        random(seed),
        ration(ledger, n, constrained),
        history(box.dimension(), constraints, history_capacity()),
        lowland(parts[Part::valley] && n > 1 && box.dimension() <= 100
                    ? static_cast<std::size_t>(KNOB(lowk, 200))
                    : 0),
        repair(problem) {
    for (const std::size_t i : box.free()) {
      widest = std::max(widest, box.last(i));
      coordinates += is_categorical(box, i) ? box.last(i) : 1;
    }
  }

  const Problem& problem;
  const Box& box;
  const Ledger& ledger;
  const std::size_t n;            // free variables
  const std::size_t constraints;  // values in a point's row that the search heeds
  const bool constrained;
  const Parts parts;
  const bool repairs;
  std::uint64_t coordinates = 0;  // of a chart with every variable
  Index widest = 1;               // the longest range

  Random random;
  Ration ration;
  History history;
  Lowland lowland;
  Repair repair;
  Elites elites;
  Links links;
  std::size_t degree_tests = 1;  // still to make
  Directions directions;
  double exact_work = 0;
  std::unique_ptr<Surrogate> exact;  // if the problem has proved to be quadratic

 private:
  [[nodiscard]] std::size_t history_capacity() const {
    const bool fits = parts[Part::fit] && n <= kMostFitted && box.dimension() <= 500 &&
                      quadratic_terms(n) * constraints <= 10'000;
    return fits ? 200 + static_cast<std::size_t>(KNOB(hist, 10)) * quadratic_terms(n) : 0;
  }
};

}  // namespace intfill
