// Quadratic models fitted to the points evaluated near a point, and searched on the lattice.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

// Moves x by fit after fit, until `patience` of them in a row have failed.
Task fit(Scout& scout, Spot& x, std::size_t patience);

inline bool can_fit(const Lore& lore) {
  // A large fit is slow, so it waits until the points determine it, and gives way to sparse links.
  const std::size_t least = lore.n <= 12 ? 2 * lore.n + 1 : quadratic_terms(lore.n);
  const bool sparse = lore.n > 20 && lore.links.usable();
  return lore.history.size() > least && !sparse && lore.may_think();
}

}  // namespace intfill
