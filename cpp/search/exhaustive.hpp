// method="exhaustive": every point that the linear constraints allow, in constant memory.
#pragma once

#include "engine/search.hpp"

namespace intfill {

std::unique_ptr<Search> make_exhaustive(Environment& environment, Options& options,
                                        std::uint64_t seed);

}  // namespace intfill
