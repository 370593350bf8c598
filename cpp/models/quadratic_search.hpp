// Tabu search on a quadratic model. It costs no evaluation. Each constraint has a weight that grows
// while it is violated, so the search can pass through infeasible points.
#pragma once

#include "models/candidate_list.hpp"
#include "models/quadratic_model.hpp"

namespace intfill {

// Goes on from z until `patience` steps in a row bring no gain. Returns the work done.
double search_quadratic(const QuadraticModel& model, Vector& z, std::size_t patience,
                        Random& random, CandidateList& candidates);

}  // namespace intfill
