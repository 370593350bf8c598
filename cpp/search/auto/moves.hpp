// The moves of the default search. Each has a file of its own.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

// These lead from the minimum x to a new start for a descent. They may leave it where it is.
Task walk(Scout& scout, Spot& x);
Task scan(Scout& scout, Spot& x, std::size_t variable);
Task recombine(Scout& scout, Spot& x);

// These move x only to a better point.
Task flood(Scout& scout, Spot& x, std::size_t steps);
// `yield` follows the share of its points that join the lowland.
Task follow_valley(Scout& scout, Spot& x, double& yield);
// `depth` multiplies the work of its search.
Task exchange(Scout& scout, Spot& x, std::size_t depth);

inline bool can_exchange(const Lore& lore) {
  const bool small =
      lore.coordinates <= 20 * lore.n + 100 && lore.coordinates * lore.constraints <= 1'000'000;
  return lore.constrained && small && lore.parts[Part::exchange] && !lore.exact &&
         lore.ration.left() > 0;
}

// Finds the links among the given changes to x; gives up once they prove dense.
Task find_links(Scout& scout, const Spot& x, std::vector<Change> changes);
// Does that once for the whole problem.
Task survey_links(Scout& scout, const Spot& x);

// Finds the key and the score of x, once it is mended.
inline Task land(Scout& scout, Spot& x) {
  x.key = scout.box.key(x.x);
  scout.lane.begin(x);
  scout.add(x);
  co_await scout.evaluate(Phase::start);
  scout.lane.move(x, 0);
}

// Has a model's choice evaluated, and moves x to the best of it if that is better.
inline Task try_spots(Scout& scout, Spot& x, std::span<const Spot> spots) {
  scout.lane.begin(x);
  for (const Spot& spot : spots) {
    scout.lane.change_to(spot.x);
    scout.add(x);
  }
  co_await scout.evaluate(Phase::model);
  if (scout.take_gain(x)) scout.lane.leave_footprint(x, Phase::descent);
}

}  // namespace intfill
