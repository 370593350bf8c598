// A whole solve in one call, where every argument is of the commonest kind and plainly valid.
// Nothing is refused here: whatever else there is goes to the Solver, which knows the rules.
#include "bindings/bindings.hpp"
#include "bindings/python_evaluator.hpp"
#include "bindings/summary.hpp"

namespace intfill::bindings {
namespace {

struct PlainSettings {
  std::string_view method = "auto";
  std::int64_t n_constraints = 0;
  Limits limits;

  bool read(std::string_view name, py::handle value) {
    if (name == "rng") return true;  // it comes as the seed
    if (name == "method") return read_name(value, method);
    if (name == "n_constraints") {
      return read_integer(value, n_constraints) && n_constraints >= 0 &&
             n_constraints <= std::int64_t{kMaxConstraints};
    }
    if (value.is_none()) return std::ranges::find(kNoneByDefault, name) != kNoneByDefault.end();
    if (name == "target") return read_finite(value, limits.target);
    if (name == "max_time") return read_finite(value, limits.max_time) && limits.max_time > 0;
    std::int64_t count = 0;
    if (name != "max_evals" || !read_integer(value, count) || count < 1) return false;
    limits.max_evals = count;
    return true;
  }

  static bool read_name(py::handle text, std::string_view& name) {
    if (!PyUnicode_CheckExact(text.ptr()) || PyUnicode_IS_ASCII(text.ptr()) == 0) return false;
    name = {static_cast<const char*>(PyUnicode_DATA(text.ptr())),
            static_cast<std::size_t>(PyUnicode_GET_LENGTH(text.ptr()))};
    return std::ranges::all_of(name, [](char letter) { return letter > ' ' && letter <= 'z'; });
  }

 private:
  static constexpr std::array<std::string_view, 10> kNoneByDefault{
      "options", "batch_size",  "max_evals", "max_time", "target",
      "dtype",   "constraints", "penalty",   "callback", "journal"};

  static bool read_finite(py::handle value, std::optional<double>& number) {
    std::int64_t whole = 0;
    if (read_integer(value, whole)) number = static_cast<double>(whole);
    if (PyFloat_Check(value.ptr())) number = PyFloat_AS_DOUBLE(value.ptr());
    return number && std::isfinite(*number);
  }
};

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

py::object solve_plain(py::handle fun, py::handle bounds, py::handle x0, const py::dict& settings,
                       py::handle rng, bool maximize, py::handle reader, py::list& unfinished) {
  PlainSettings plain;
  for (const auto [key, value] : settings) {
    std::string_view name;
    if (!PlainSettings::read_name(key, name) || !plain.read(name, value)) return py::none();
  }
  std::int64_t seed = 0;
  if (!read_integer(rng, seed) || seed < 0) return py::none();
  const std::shared_ptr<Space> space = from_pairs(bounds);
  Point start;
  if (!space || !(x0.is_none() || read_start(x0, *space, start))) return py::none();

  const auto m = static_cast<std::size_t>(plain.n_constraints);
  PythonFunction function;
  std::unique_ptr<Evaluator> evaluator;
  if (PyFunction_Check(fun.ptr())) {
    function.fun = py::reinterpret_borrow<py::object>(fun);
    function.reader = [&] { return call_python(reader, py::cast(space), py::int_(m)); };
    evaluator = std::make_unique<PythonEvaluator<std::int64_t>>(function, *space, m);
  } else if (const auto& native = fun.cast<const Objective&>();
             native.takes(m) && fits_doubles(*space)) {
    evaluator = native.evaluator(*space, m);
  } else {
    return py::none();
  }

  Run run({space, maximize, m}, {.method = plain.method,
                                 .seed = static_cast<std::uint64_t>(seed),
                                 .batch_size = evaluator->traits().batches ? 0U : 1U});
  run.limit(plain.limits);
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
