// The default search for a cheap objective, or one with a delta. Cycles of annealing, planned for
// the budget, take turns with the iterated local search. Each gets more of the work when it gains
// where the other does not. A box that the budget covers is enumerated instead.
#pragma once

#include "engine/search.hpp"

namespace intfill {

bool suits_cheap_search(const Problem& problem);
std::unique_ptr<Search> make_cheap_search(Environment& environment, Options& options,
                                          std::uint64_t seed);

}  // namespace intfill
