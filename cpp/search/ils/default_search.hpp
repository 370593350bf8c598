// method="auto": an iterated local search on each worker, and a sweep of what those leave.
#pragma once

#include "engine/search.hpp"

namespace intfill {

std::unique_ptr<Search> make_default_search(Environment& environment, Options& options,
                                            std::uint64_t seed);

}  // namespace intfill
