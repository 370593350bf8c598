#include "bindings/bindings.hpp"
#include "bindings/summary.hpp"
#include "driver/methods.hpp"
#include "strategy/fixed_values.hpp"

namespace intfill::bindings {
namespace {

// Lone surrogates have no UTF-8 form, so they are escaped.
std::string text_of(const py::handle& text) {
  return text.attr("encode")("utf-8", "backslashreplace").cast<std::string>();
}

Options read_options(const py::object& given) {
  if (given.is_none()) return {};
  const py::object is_real = py::module_::import("numbers").attr("Real");
  const py::object numpy_bool = py::module_::import("numpy").attr("bool_");
  const py::object show = py::module_::import("reprlib").attr("repr");
  std::vector<Options::Entry> entries;
  for (const auto [name, value] : py::dict(given)) {
    Options::Entry entry{text_of(py::str(name)), {}, text_of(show(value))};
    if (py::isinstance<py::bool_>(value) || py::isinstance(value, numpy_bool)) {
      entry.value = value.cast<bool>();
    } else if (py::isinstance<py::str>(value)) {
      entry.value = text_of(value);
    } else if (py::isinstance(value, is_real)) {
      const double number = PyFloat_AsDouble(value.ptr());
      if (PyErr_Occurred() == nullptr) entry.value = number;
      PyErr_Clear();  // too large for a double: of no usable type
    }
    entries.push_back(std::move(entry));
  }
  return Options(std::move(entries));
}

// Constraints arrive after construction, so each call that adds some makes the run anew.
class Handle {
 public:
  Handle(std::shared_ptr<Space> space, std::string_view method, const py::object& options,
         std::uint64_t seed, bool maximize, std::size_t m, std::optional<double> tolerance,
         std::optional<double> penalty, std::size_t memo_bytes, std::size_t batch_size,
         double eval_time, const std::vector<bool>& other_maximize, bool history)
      : settings_{find_method(method), read_options(options), seed, memo_bytes, batch_size} {
    std::vector<double> signs;
    signs.reserve(other_maximize.size());
    for (const bool other : other_maximize) signs.push_back(other ? -1 : 1);
    remake(
        {std::move(space), maximize, m, tolerance, penalty, std::move(signs), eval_time, history});
  }

  Run& run() { return *run_; }

  void constrain_linear(const Array<std::int64_t>& starts, const Array<std::int64_t>& columns,
                        const Array<double>& coefficients, const Array<double>& lower,
                        const Array<double>& upper) {
    Problem problem = run_->problem();
    const std::size_t n = problem.box().dimension();
    for (py::ssize_t r = 0; r < lower.size(); ++r) {
      LinearSystem::Row row{{}, lower.at(r), upper.at(r)};
      for (std::int64_t k = starts.at(r); k < starts.at(r + 1); ++k) {
        const auto column = static_cast<std::size_t>(columns.at(k));
        if (column >= n) throw py::value_error("a linear constraint has too many columns");
        row.terms.push_back({column, coefficients.at(k)});
      }
      add_linear_row(problem, std::move(row));
    }
    remake(std::move(problem));
  }

  void constrain_nonlinear(const Array<double>& tolerances, py::object g, bool has_equality) {
    Problem problem = run_->problem();
    const auto count = static_cast<std::size_t>(tolerances.size());
    problem.nonlinear_tolerances = to_vector(tolerances);
    problem.has_nonlinear_equality = has_equality;
    nonlinear_ = std::move(g);
    problem.n_nonlinear = count;
    problem.nonlinear = [this, count](std::span<const Index> point, double* out) {
      const WithGil gil;
      const auto values = call_python(nonlinear_, to_array(point)).cast<Array<double>>();
      require_size(values, count, "g");
      std::copy_n(values.data(), count, out);
    };
    remake(std::move(problem));
  }

  py::tuple given_violation(const Array<Index>& index) {
    const Point point = to_point(index);
    run_->problem().box().require_inside(point);
    std::vector<double> row(run_->problem().width());
    const auto violation = run_->environment().gateway.given_violation({point, {}}, row.data());
    return py::make_tuple(violation.largest, violation.total == 0);
  }

  void relate(const std::vector<std::tuple<Array<Index>, Array<double>, Array<double>>>& runs) {
    Problem problem = run_->problem();
    for (const auto& [points, offsets, values] : runs) {
      const std::size_t size = values.size() * problem.box().variables();
      require_size(points, size, "points");
      require_size(offsets, size, "offsets");
      if (size == 0) throw py::value_error("a related run has no rows");
      problem.related.push_back(std::make_shared<RelatedRun>(
          RelatedRun{to_vector(points), to_vector(offsets), to_vector(values),
                     1 / static_cast<double>(runs.size())}));
    }
    problem.eval_time = std::max(problem.eval_time, kLeastExpensive);  // so that it has a surrogate
    remake(std::move(problem));
  }

  py::list shares() const {
    py::list shares;
    for (const auto& run : run_->problem().related) shares.append(run->share);
    return shares;
  }

  // The caller keeps it alive.
  void use_delta(const GivenDelta& given) {
    Problem problem = run_->problem();
    problem.delta = given.delta;
    remake(std::move(problem));
  }

  void solve(const Objective& objective, const py::object& improved, const py::object& tick) {
    const auto evaluator = objective.evaluator(*run_->problem().space, run_->problem().outputs());
    solve_from_python(*run_, *evaluator, objective.threads, improved, tick);
  }

  Array<Index> ask(std::size_t k, const std::map<std::size_t, Index>& fixed) {
    std::vector<Change> values;
    values.reserve(fixed.size());
    for (const auto& [i, index] : fixed) values.push_back({i, index});
    std::vector<Index> points;
    if (values.empty()) {
      run_->ask(k, points, check_signals);
    } else {
      ask_fixed(*run_, values, k, points, check_signals);
    }
    return to_rows(points, run_->problem().box().dimension());
  }

  // Calls take(point, f, g, seconds) for each of the outcomes.
  void each(const Array<Index>& indices, const Array<double>& f, const py::object& g,
            const Array<double>& seconds, auto take) {
    const std::size_t n = run_->problem().box().dimension();
    const std::size_t m = run_->problem().outputs();
    const auto k = static_cast<std::size_t>(f.size());
    const auto rows = m > 0 ? g.cast<Array<double>>() : f;
    require_size(indices, k * n, "indices");
    if (m > 0) require_size(rows, k * m, "g");
    require_size(seconds, k, "seconds");
    for (std::size_t j = 0; j < k; ++j)
      take(std::span(indices.data() + j * n, n), f.data()[j], rows.data() + j * m,
           seconds.data()[j]);
  }

  std::vector<int> tell(const Array<Index>& indices, const Array<double>& f, const py::object& g,
                        const Array<double>& seconds) {
    std::vector<int> kinds;
    each(indices, f, g, seconds,
         [&](auto... told) { kinds.push_back(static_cast<int>(run_->tell(told...))); });
    return kinds;
  }

  void restore(const Array<Index>& indices, const Array<double>& f, const py::object& g,
               const Array<double>& seconds) {
    each(indices, f, g, seconds, [&](auto... stored) { run_->restore(stored...); });
  }

  void withdraw(const Array<Index>& indices) {
    const std::size_t n = run_->problem().box().dimension();
    const auto size = static_cast<std::size_t>(indices.size());
    require_size(indices, size / n * n, "indices");
    for (std::size_t at = 0; at < size; at += n) run_->withdraw({indices.data() + at, n});
  }

  Array<Index> number_sample(const Array<Index>& index) {
    Point point = to_point(index);
    run_->number_sample(point);
    return to_array<Index>(point);
  }

  py::list path() {
    py::list points;
    for (const auto& [x, phase, segment] : run_->environment().path)
      points.append(py::make_tuple(to_array<Index>(x), phase == Phase::walk, segment));
    return points;
  }

  // A user's constraint may refer to its own solver, so the garbage collector must see it.
  static void let_collector_in(PyHeapTypeObject* heap_type) {
    PyTypeObject& type = heap_type->ht_type;
    type.tp_flags |= Py_TPFLAGS_HAVE_GC;
    type.tp_traverse = [](PyObject* self, visitproc visit, void* arg) {
      Py_VISIT(Py_TYPE(self));
      if (py::detail::is_holder_constructed(self)) {
        Py_VISIT(py::handle(self).cast<Handle&>().nonlinear_.ptr());
      }
      return 0;
    };
  }

 private:
  void remake(Problem problem) { run_ = std::make_unique<Run>(std::move(problem), settings_); }

  Run::Settings settings_;
  py::object nonlinear_;
  std::unique_ptr<Run> run_;
};

}  // namespace

const Run& run_of(py::handle handle) { return handle.cast<Handle&>().run(); }

void solve_from_python(Run& run, Evaluator& evaluator, std::size_t threads, py::handle improved,
                       py::handle tick) {
  Hooks hooks;
  hooks.tick = [&] {
    const WithGil gil;
    check_signals();
    if (!tick.is_none()) call_python(tick);
  };
  if (!improved.is_none()) {
    hooks.improved = [&] {
      const WithGil gil;
      return static_cast<bool>(py::bool_(call_python(improved)));
    };
  }
  try {
    // A native evaluator touches no Python object, and the hooks take the GIL back.
    std::optional<WithoutGil> release;
    if (evaluator.traits().native) release.emplace();
    solve(run, evaluator, threads, hooks);
  } catch (py::error_already_set& error) {
    if (error.matches(PyExc_KeyboardInterrupt)) run.set_status(Status::interrupted);
    throw;
  }
}

void bind_run(py::module_& module) {
  py::class_<Handle>(module, "Run", py::is_final(),
                     py::custom_type_setup(&Handle::let_collector_in))
      .def(py::init<std::shared_ptr<Space>, std::string_view, const py::object&, std::uint64_t,
                    bool, std::size_t, std::optional<double>, std::optional<double>, std::size_t,
                    std::size_t, double, const std::vector<bool>&, bool>(),
           "space"_a, "method"_a = "auto", "options"_a = py::none(), "seed"_a = 0,
           "maximize"_a = false, "n_constraints"_a = 0, "constraint_tol"_a = py::none(),
           "penalty"_a = py::none(), "memo_bytes"_a = kDefaultMemoBytes, "batch_size"_a = 1,
           "eval_time"_a = 0.0, "other_maximize"_a = py::tuple(), "history"_a = false)
      .def("constrain_linear", &Handle::constrain_linear)
      .def("constrain_nonlinear", &Handle::constrain_nonlinear)
      .def("given_violation", &Handle::given_violation)
      .def("tolerances",
           [](Handle& self) { return to_array<double>(self.run().gateway().tolerances().all()); })
      .def("relate", &Handle::relate)
      .def("shares", &Handle::shares)
      .def("use_delta", &Handle::use_delta)
      .def("limit", [](Handle& self, py::handle limits) { self.run().limit(read_limits(limits)); })
      .def("start", [](Handle& self, const Array<Index>& x) { self.run().start(to_point(x)); })
      .def("restore", &Handle::restore)
      .def("solve", &Handle::solve)
      .def("ask", &Handle::ask, "k"_a, "fixed"_a = py::dict())
      .def("hold", [](Handle& self, const Array<Index>& x) { return self.run().hold(to_point(x)); })
      .def("tell", &Handle::tell)
      .def("withdraw", &Handle::withdraw)
      .def("number_sample", &Handle::number_sample)
      .def("summary", [](Handle& self) { return Summary(self.run()); })
      .def("trace", [](Handle& self) { self.run().trace(); })
      .def("path", &Handle::path);
}

}  // namespace intfill::bindings
