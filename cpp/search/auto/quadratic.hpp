// Many integer problems are quadratic, constraints and all. A few evaluations show whether this one
// is; about n^2 / 2 more give every coefficient, and then the model is searched at no cost.
#pragma once

#include "search/auto/scout.hpp"

namespace intfill {

// How many evaluations the coefficients would cost, or kUnlimited if they are out of reach.
std::uint64_t quadratic_cost(const Lore& lore);
// Sets Lore::exact if the problem is quadratic.
Task survey_quadratic(Scout& scout, const Spot& x);
// Searches Lore::exact for a while, and moves x to what it finds if that beats the best so far.
Task search_quadratic(Scout& scout, Spot& x);

}  // namespace intfill
