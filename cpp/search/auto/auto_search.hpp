// method="auto": descend to a local minimum, escape from its basin, descend again.
#pragma once

#include "search/auto/parts.hpp"
#include "search/search.hpp"

namespace intfill {

std::unique_ptr<Search> make_auto_search(Commons& commons, Options& options, std::uint64_t seed);

}  // namespace intfill
