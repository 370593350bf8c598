// The methods that a user can name.
#pragma once

#include "engine/search.hpp"

namespace intfill {

const Method& find_method(std::string_view name);

}  // namespace intfill
