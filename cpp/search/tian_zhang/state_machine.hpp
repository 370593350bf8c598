// method="tian-zhang": the paper's state machine.
#pragma once

#include "engine/search.hpp"

namespace intfill {

std::unique_ptr<Search> make_tian_zhang(Environment& environment, Options& options,
                                        std::uint64_t seed);

}  // namespace intfill
