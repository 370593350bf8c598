// The descent of the default search: one variable at a time, taking the first gain, with a stride
// for each variable that doubles on success and shrinks on failure.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

// These set the scout's agenda: every variable, with strides of this share of each range,
void plan_descent(Scout& scout, double share);
// or what a move from `from` has disturbed, with strides to match.
void plan_descent(Scout& scout, const Point& from, const Point& to);

// Works through the agenda, for at most `passes` passes over the variables.
Task descend(Scout& scout, Spot& x, std::size_t passes);
// Looks at all of N(x), and moves to its lowest point if that is lower.
Task verify(Scout& scout, Spot& x);

}  // namespace intfill
