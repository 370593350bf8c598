// Tabu search on a surrogate. It costs no evaluation. Each constraint has a weight that grows
// while it is violated, so the search can cross infeasible ground.
#pragma once

#include "search/auto/model/shortlist.hpp"
#include "search/auto/model/surrogate.hpp"

namespace intfill {

// Goes on from z until `patience` steps in a row bring no gain. Returns the work done.
double search_surrogate(const Surrogate& model, Vector& z, std::size_t patience, Random& random,
                        Shortlist& shortlist);

}  // namespace intfill
