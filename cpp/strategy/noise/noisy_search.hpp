// The search for a noisy objective.
#pragma once

#include "engine/search.hpp"

namespace intfill {

std::unique_ptr<Search> make_noisy_search(Environment& environment, Options& options,
                                          std::uint64_t seed);

}  // namespace intfill
