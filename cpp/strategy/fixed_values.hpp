// Points in which some variables have given values.
#pragma once

#include "engine/run.hpp"

namespace intfill {

// As Run::ask. The points come from a run of the same method on that slice of the box, and become
// pending points of `run`. Its surrogate learns from the evaluations outside the slice too.
void ask_fixed(Run& run, std::span<const Change> fixed, std::size_t k, std::vector<Index>& points,
               const std::function<void()>& busy);

}  // namespace intfill
