// A solve for each row of an array. Python has checked every argument, and made the result's
// arrays.
#include "driver/many.hpp"

#include "bindings/bindings.hpp"

namespace intfill::bindings {
namespace {

template <class T>
T* address_in(const py::dict& arrays, const char* name) {
  const py::object array = arrays[name];
  if (array.is_none()) return nullptr;
  return static_cast<T*>(const_cast<void*>(array.cast<py::array>().data()));
}

// `model` is a _core.Run with the problem and the settings that the rows share. `counts` gets those
// of RowCounts, also if this throws.
void solve_rows(py::handle model, const Objective& objective, const py::dict& arrays,
                bool starts_are_values, bool stops_at_error, const py::object& progress,
                py::list& counts) {
  const Run& run = run_of(model);
  const auto data = arrays["data"].cast<py::array>();
  const auto arguments = arrays["arguments"].cast<Array<std::uintptr_t>>();
  const bool has_own_starts =
      !arrays["starts"].is_none() && arrays["starts"].cast<py::array>().ndim() == 2;
  const Rows rows{.count = static_cast<std::size_t>(data.shape(0)),
                  .data = address_in<std::byte>(arrays, "data"),
                  .stride = data.strides(0),
                  .arguments = {arguments.data(), static_cast<std::size_t>(arguments.size())},
                  .bounds = address_in<std::int64_t>(arrays, "bounds"),
                  .starts = address_in<Index>(arrays, "starts"),
                  .starts_stride = has_own_starts ? run.problem().box().dimension() : 0,
                  .starts_are_values = starts_are_values,
                  .x = address_in<void>(arrays, "x"),
                  .real_x = py::isinstance<py::array_t<double>>(arrays["x"]),
                  .fun = address_in<double>(arrays, "fun"),
                  .nfev = address_in<std::int64_t>(arrays, "nfev"),
                  .success = address_in<bool>(arrays, "success")};
  RowCounts made;
  const auto tick = [&] {
    const WithGil gil;
    check_signals();
    if (!progress.is_none()) call_python(progress, py::int_(made.finished.load()));
  };
  const auto report = [&] {
    for (const std::size_t count :
         {made.finished.load(), made.global.load(), made.errors, made.first_error_row})
      counts.append(count);
    try {
      if (made.first_error) std::rethrow_exception(made.first_error);
      counts.append(py::none());
    } catch (const py::error_already_set& error) {
      counts.append(error.value());
    } catch (const std::exception& error) {
      counts.append(py::handle(PyExc_RuntimeError)(error.what()));
    }
  };
  try {
    const WithoutGil release;  // the rows touch no Python object, and tick() takes the GIL back
    solve_many(run, objective.native, rows, objective.threads, stops_at_error, tick, made);
  } catch (...) {
    report();
    throw;
  }
  report();
}

}  // namespace

void bind_many(py::module_& module) { module.def("solve_many", &solve_rows); }

}  // namespace intfill::bindings
