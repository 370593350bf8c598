// The user's delta, as C pointers or as Python functions, and the exceptions of numba's functions.
#include "bindings/bindings.hpp"

namespace intfill::bindings {
namespace {

// No C++ exception can pass through numba's code. So that code leaves its exception here, and the
// core throws it once the call has returned.
thread_local std::exception_ptr raised;

void keep_raised() noexcept { raised = std::make_exception_ptr(py::error_already_set()); }

// It is called with the GIL, since the objective is a Python function too.
template <class T>
py::object call_at(const py::object& function, const T* x, std::size_t n, std::size_t i, T value) {
  return call_python(function, to_array<T>({x, n}), py::int_(i), py::cast(value));
}

template <class T>
void point_at(Delta& delta, bool has_on_move) {
  double (*const change)(const T*, std::size_t, std::size_t, T,
                         void*) = [](const T* x, std::size_t n, std::size_t i, T value,
                                     void* data) {
    return call_at(static_cast<GivenDelta*>(data)->change, x, n, i, value).template cast<double>();
  };
  void (*const on_move)(const T*, std::size_t, std::size_t, T,
                        void*) = [](const T* x, std::size_t n, std::size_t i, T old, void* data) {
    call_at(static_cast<GivenDelta*>(data)->on_move, x, n, i, old);
  };
  delta.delta = reinterpret_cast<void*>(change);
  if (has_on_move) delta.on_move = reinterpret_cast<void*>(on_move);
}

std::unique_ptr<GivenDelta> native_delta(std::uintptr_t delta, std::uintptr_t on_move,
                                         std::uintptr_t data, bool real, std::size_t chains,
                                         bool raises) {
  return std::make_unique<GivenDelta>(
      Delta{std::bit_cast<void*>(delta), std::bit_cast<void*>(on_move), std::bit_cast<void*>(data),
            real ? Delta::Values::reals : Delta::Values::integers, chains,
            raises ? &throw_raised : nullptr});
}

std::unique_ptr<GivenDelta> python_delta(py::object change, py::object on_move,
                                         std::string_view gives) {
  auto given = std::make_unique<GivenDelta>(Delta{}, std::move(change), std::move(on_move));
  Delta& delta = given->delta;
  const bool has_on_move = !given->on_move.is_none();
  delta.data = given.get();
  if (gives == "float64") {
    delta.values = Delta::Values::reals;
    point_at<double>(delta, has_on_move);
  } else {
    delta.values = gives == "int64" ? Delta::Values::integers : Delta::Values::indices;
    point_at<std::int64_t>(delta, has_on_move);
  }
  return given;
}

// The Python layer may word it again, with the user's own names and values.
void translate_mismatch(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const DeltaMismatch& mismatch) {
    const py::object error = py::handle(PyExc_ValueError)(mismatch.what());
    error.attr("_intfill_mismatch") =
        py::make_tuple(to_array<Index>(mismatch.from), to_array<Index>(mismatch.to),
                       mismatch.predicted, mismatch.actual);
    py::set_error(PyExc_ValueError, error);
  }
}

}  // namespace

void throw_raised() {
  if (raised) std::rethrow_exception(std::exchange(raised, nullptr));
}

void bind_delta(py::module_& module) {
  module.attr("KEEP_RAISED") = reinterpret_cast<std::uintptr_t>(&keep_raised);
  py::class_<GivenDelta>(module, "Delta", py::is_final())
      .def(py::init(&native_delta))
      .def_static("from_python", &python_delta);
  py::register_local_exception_translator(&translate_mismatch);
}

}  // namespace intfill::bindings
