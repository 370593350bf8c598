// method="auto": the default search.
#pragma once

#include <array>

#include "search/search.hpp"

namespace intfill {

inline constexpr std::array kPartNames{"walk"};

std::unique_ptr<Search> make_auto_search(Commons& commons, Options& options, std::uint64_t seed);

}  // namespace intfill
