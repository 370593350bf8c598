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
  static constexpr std::size_t kLowland = 199;    // points, a prime number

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
        widest(longest_range(box)),
        random(seed),
        ration(ledger, n, constrained),
        history(box.dimension(), constraints, history_capacity()),
        lowland(box, parts[Part::valley] && n > 1 && box.dimension() <= 100 ? kLowland : 0),
        repair(problem) {
    for (const std::size_t i : box.free()) coordinates += is_categorical(box, i) ? box.last(i) : 1;
  }

  // Under constraints, an exact model or else the exchange has first call on the ration.
  [[nodiscard]] bool may_think() const {
    return constrained ? !exact && ration.left() > ration.earned() / 2 : ration.left() > 0;
  }

  const Problem& problem;
  const Box& box;
  const Ledger& ledger;
  const std::size_t n;            // free variables
  const std::size_t constraints;  // values in a point's row that the search heeds
  const bool constrained;
  const Parts parts;
  const bool repairs;
  const Index widest;
  std::uint64_t coordinates = 0;  // of a chart with every variable

  Random random;
  Ration ration;
  History history;
  Lowland lowland;
  Repair repair;
  Elites elites;
  Links links;
  Directions directions;
  bool tested_degree = false;
  std::unique_ptr<Surrogate> exact;  // if the problem has proved to be quadratic
  double exact_work = 0;             // spent on searching it

 private:
  static Index longest_range(const Box& box) {
    Index longest = 1;
    for (const std::size_t i : box.free()) longest = std::max(longest, box.last(i));
    return longest;
  }
  // Where every variable has two values, a fit costs time and saves no evaluations.
  [[nodiscard]] std::size_t history_capacity() const {
    const bool fits = parts[Part::fit] && widest > 1 &&
                      n <= (constrained ? kMostFitted / 2 : kMostFitted) &&
                      box.dimension() <= 500 && quadratic_terms(n) * constraints <= 10'000;
    return fits ? 200 + 10 * quadratic_terms(n) : 0;
  }
};

}  // namespace intfill
