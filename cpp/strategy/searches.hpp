// The searches among which method="auto" chooses, beside that of cheap_search.hpp.
#pragma once

#include "engine/search.hpp"

namespace intfill {

using MakeSearch = std::unique_ptr<Search>(Environment&, Options&, std::uint64_t seed);

MakeSearch make_exact_search;   // one exact objective, after the Bayesian opening if there is one
MakeSearch make_noisy_search;   // a noisy objective
MakeSearch make_pareto_search;  // several objectives

}  // namespace intfill
