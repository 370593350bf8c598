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
void point_at(GivenDelta& given, Delta::Values values) {
  const auto change = [](const T* x, std::size_t n, std::size_t i, T value, void* data) -> double {
    return py::cast<double>(call_at(static_cast<GivenDelta*>(data)->change, x, n, i, value));
  };
  const auto on_move = [](const T* x, std::size_t n, std::size_t i, T old, void* data) {
    call_at(static_cast<GivenDelta*>(data)->on_move, x, n, i, old);
  };
  given.delta = {reinterpret_cast<void*>(+change), nullptr, &given, values};
  if (!given.on_move.is_none()) given.delta.on_move = reinterpret_cast<void*>(+on_move);
}

GivenDelta native_delta(std::uintptr_t delta, std::uintptr_t on_move, std::uintptr_t data,
                        bool real, std::size_t chains, bool raises) {
  return {{std::bit_cast<void*>(delta), std::bit_cast<void*>(on_move), std::bit_cast<void*>(data),
           real ? Delta::Values::reals : Delta::Values::integers, chains,
           raises ? &throw_raised : nullptr}};
}

std::unique_ptr<GivenDelta> python_delta(py::object change, py::object on_move,
                                         std::string_view gives) {
  using enum Delta::Values;
  auto given = std::make_unique<GivenDelta>(GivenDelta{{}, std::move(change), std::move(on_move)});
  if (gives == "float64") point_at<double>(*given, reals);
  if (gives != "float64") point_at<std::int64_t>(*given, gives == "int64" ? integers : indices);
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
