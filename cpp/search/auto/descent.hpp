// The descent of the default search: one variable at a time, taking the first gain, with a stride
// for each variable that doubles on success and shrinks on failure.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

inline constexpr double kFirstStride = 0.4;  // of each range, from a random point

// These set the scout's agenda: every variable, with strides of this share of each range,
void plan_descent(Scout& scout, double share);
// or what a move from `from` has disturbed, with strides to match.
void plan_descent(Scout& scout, const Point& from, const Point& to);
// Adds every variable to the agenda, with strides to match a move.
void widen_descent(Scout& scout, const Point& from, const Point& to);

// Works through the agenda, for at most `passes` passes over the variables.
Task descend(Scout& scout, Spot& x, std::size_t passes);
// Goes on along the net move since `anchor`, twice as far each time, for as long as that pays.
Task extrapolate(Scout& scout, Spot& x, const Point& anchor);
// Moves x to a lower point of N(x), if there is one.
Task verify(Scout& scout, Spot& x);

}  // namespace intfill
