// Takes a point down to a local minimum. Only a promising one gets the costlier moves.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

// Works through the scout's agenda. The end is promising if it beats `rival`.
Task settle(Scout& scout, Spot& x, Score rival);

}  // namespace intfill
