// Calls an objective that is a C function pointer.
#pragma once

#include <memory>

#include "driver/evaluator.hpp"
#include "space/space.hpp"

namespace intfill {

struct NativeFunction {
  // In the order of intfill_form, which gives the signatures.
  enum class Form : std::uint8_t { point, integrate, nlopt, constrained, batch };

  void* address = nullptr;
  Form form = Form::point;
  bool real = false;  // x is double, not int64
  void* data = nullptr;
  void (*rethrow)() = nullptr;  // as that of Delta; it is called after a value of NaN

  // Whether it can return m constraint values.
  [[nodiscard]] bool takes(std::size_t m) const { return (form == Form::constrained) == (m > 0); }
};

// `m` is the number of constraint values that the function writes.
std::unique_ptr<Evaluator> make_native_evaluator(const NativeFunction& function, const Space& space,
                                                 std::size_t m);

}  // namespace intfill
