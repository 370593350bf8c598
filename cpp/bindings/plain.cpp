// A whole solve in one call, for pairs of ints or a Space, and settings that Python has checked.
// Nothing is refused here: whatever else there is goes to the Solver.
#include "bindings/bindings.hpp"
#include "bindings/python_evaluator.hpp"
#include "bindings/summary.hpp"
#include "driver/methods.hpp"

namespace intfill::bindings {
namespace {

// Whether a C function could take every point as doubles too.
bool fits_doubles(const Space& space) {
  constexpr std::int64_t kExact = std::int64_t{1} << 53;
  for (std::size_t i = 0; i < space.dimension(); ++i) {
    if (space.value<std::int64_t>(i, 0) < -kExact) return false;
    if (space.value<std::int64_t>(i, space.box().last(i)) > kExact) return false;
  }
  return true;
}

bool read_start(py::handle x0, const Space& space, Point& start) {
  for (const py::handle item : plain_items(x0, space.dimension())) {
    const std::size_t i = start.size();
    std::int64_t value = 0;
    if (i == space.dimension() || !read_integer(item, value)) return false;
    start.push_back(static_cast<Index>(value) - static_cast<Index>(space.axis(i).origin));
    if (start[i] > space.box().last(i)) return false;
  }
  return start.size() == space.dimension();
}

py::object solve_plain(py::handle fun, py::handle bounds, py::handle x0, const py::tuple& settings,
                       std::uint64_t seed, bool maximize, py::handle reader,
                       const GivenDelta* delta, py::list& unfinished) {
  const std::shared_ptr<Space> space =
      py::isinstance<Space>(bounds) ? bounds.cast<std::shared_ptr<Space>>() : from_pairs(bounds);
  Point start;
  if (!space || !(x0.is_none() || read_start(x0, *space, start))) return py::none();

  const auto m = settings[1].cast<std::size_t>();
  PythonFunction function;
  std::unique_ptr<Evaluator> evaluator;
  if (PyFunction_Check(fun.ptr())) {
    function.fun = py::reinterpret_borrow<py::object>(fun);
    function.reader = [&] { return call_python(reader, py::cast(space), py::int_(m)); };
    evaluator = std::make_unique<PythonEvaluator<std::int64_t>>(function, *space, m);
  } else if (const NativeFunction& native = fun.cast<const Objective&>().native;
             native.takes(m) && fits_doubles(*space)) {
    evaluator = make_native_evaluator(native, *space, m);
  } else {
    return py::none();
  }

  Run run({.space = space,
           .maximize = maximize,
           .n_constraints = m,
           .eval_time = settings[3].cast<double>(),
           .keeps_history = !evaluator->traits().native,
           .delta = delta != nullptr ? delta->delta : Delta{}},
          {.method = find_method(settings[0].cast<std::string_view>()),
           .seed = seed,
           .batch_size = evaluator->traits().batches && delta == nullptr ? 0U : 1U});
  run.limit(read_limits(settings[2]));
  if (!start.empty()) run.start(std::move(start));
  try {
    solve_from_python(run, *evaluator, 1, py::none(), py::none());
  } catch (...) {
    unfinished.append(Summary(run));
    throw;
  }
  return py::cast(Summary(run));
}

}  // namespace

void bind_plain(py::module_& module) { module.def("solve_plain", &solve_plain); }

}  // namespace intfill::bindings
