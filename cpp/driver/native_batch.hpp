// Calls a C function that takes k points at once, with variable i of point j at x[i * k + j].
#pragma once

#include "driver/native.hpp"

namespace intfill {

std::unique_ptr<Evaluator> make_batch_evaluator(const NativeFunction& function, const Space& space);

}  // namespace intfill
