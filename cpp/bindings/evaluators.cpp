#include "bindings/bindings.hpp"
#include "bindings/python_evaluator.hpp"
#include "driver/native.hpp"

namespace intfill::bindings {
namespace {

std::size_t place_of(const std::string& name, std::initializer_list<const char*> names) {
  const auto* found = std::ranges::find(names, name);
  if (found == names.end()) throw py::value_error("'" + name + "' is not a known form");
  return static_cast<std::size_t>(found - names.begin());
}

class NativeObjective final : public Objective {
 public:
  NativeObjective(std::uintptr_t address, const std::string& form, bool real, std::uintptr_t data,
                  std::size_t threads, bool raises)
      : function_{std::bit_cast<void*>(address),
                  static_cast<NativeFunction::Form>(
                      place_of(form, {"point", "integrate", "nlopt", "constrained", "batch"})),
                  real, std::bit_cast<void*>(data), raises ? &throw_raised : nullptr},
        threads_(threads) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(const Space& space,
                                                     std::size_t m) const override {
    return make_native_evaluator(function_, space, m);
  }
  [[nodiscard]] bool takes(std::size_t m) const override { return function_.takes(m); }
  [[nodiscard]] std::size_t threads() const override { return threads_; }
  [[nodiscard]] const NativeFunction* native() const override { return &function_; }

  [[nodiscard]] py::tuple call(const Space& space, const Array<Index>& index, std::size_t m) const {
    const Point point(index.data(), index.data() + index.size());
    space.box().require_inside(point);
    const auto caller = evaluator(space, m);
    Round round(m);
    round.reset(1);
    round.add({point, {}});
    try {
      const WithoutGil release;
      if (caller->traits().batches) caller->call_many(round, 0, 1);
      if (!caller->traits().batches) round.f(0) = caller->call(round.point(0), round.g(0));
    } catch (const CallFailed& failure) {
      std::rethrow_exception(failure.cause);
    }
    return py::make_tuple(round.f(0), to_array<double>({round.g(0), m}));
  }

 private:
  NativeFunction function_;
  std::size_t threads_;
};

class PythonObjective final : public Objective {
 public:
  PythonObjective(py::object fun, py::tuple args, const std::string& gives, py::object read,
                  py::object skipped)
      : function_{std::move(fun), std::move(args), [read = std::move(read)] { return read; },
                  std::move(skipped)},
        gives_(place_of(gives, {"int64", "float64", "indices"})) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(const Space& space,
                                                     std::size_t m) const override {
    if (gives_ == 0) return std::make_unique<PythonEvaluator<std::int64_t>>(function_, space, m);
    if (gives_ == 1) return std::make_unique<PythonEvaluator<double>>(function_, space, m);
    return std::make_unique<PythonEvaluator<Index>>(function_, space, m);
  }

 private:
  PythonFunction function_;
  std::size_t gives_;
};

// Where Python reports the points of a round. It may outlive the round, and then refuses.
struct Report {
  Round* round = nullptr;
  std::size_t first = 0;
  std::size_t count = 0;
  std::size_t m = 0;

  void take(std::size_t j, double f, const double* g, double seconds) const {
    if (j >= count) throw py::index_error("that point is not being evaluated");
    round->f(first + j) = f;
    round->seconds(first + j) = seconds;
    g != nullptr ? std::copy_n(g, m, round->g(first + j))
                 : std::fill_n(round->g(first + j), m, kNaN);
    round->mark(first + j, Progress::finished);
  }
  void operator()(std::size_t j, double f, const py::object& g, double seconds) const {
    if (m == 0 || g.is_none()) return take(j, f, nullptr, seconds);
    const auto values = g.cast<Array<double>>();
    require_size(values, m, "g");
    take(j, f, values.data(), seconds);
  }
};

class RoundEvaluator final : public Evaluator {
 public:
  RoundEvaluator(py::object evaluate, std::size_t m)
      : Evaluator({.batches = true}),
        evaluate_(std::move(evaluate)),
        holder_(py::cast(Report{.m = m})),
        report_(holder_.cast<Report&>()) {}
  ~RoundEvaluator() override { report_.count = 0; }

  void call_many(Round& round, std::size_t first, std::size_t end) override {
    const std::size_t k = end - first;
    const std::size_t n = round.point(first).base.size();
    Array<Index> points({k, n});
    for (std::size_t j = 0; j < k; ++j) round.point(first + j).write_to(points.mutable_data(j));
    report_ = {&round, first, k, report_.m};
    const Stopwatch stopwatch;
    const py::object answer = call_python(evaluate_, points, holder_);
    if (!answer.is_none()) take_all(answer, stopwatch.seconds() / static_cast<double>(k));
    for (std::size_t j = first; j < end; ++j) {
      if (round.progress(j) == Progress::waiting)
        throw std::logic_error("a point was not reported");
    }
    report_.count = 0;
  }

 private:
  void take_all(const py::tuple& answer, double seconds) {
    const std::size_t m = report_.m;
    const auto f = answer[0].cast<Array<double>>();
    const auto g = m > 0 ? answer[1].cast<Array<double>>() : f;
    require_size(f, report_.count, "f");
    if (m > 0) require_size(g, report_.count * m, "g");
    for (std::size_t j = 0; j < report_.count; ++j)
      report_.take(j, f.data()[j], g.data() + j * m, seconds);
  }

  py::object evaluate_;
  py::object holder_;
  Report& report_;
};

class BatchObjective final : public Objective {
 public:
  explicit BatchObjective(py::object evaluate) : evaluate_(std::move(evaluate)) {}

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(const Space& /*space*/,
                                                     std::size_t m) const override {
    return std::make_unique<RoundEvaluator>(evaluate_, m);
  }

 private:
  py::object evaluate_;
};

}  // namespace

void bind_evaluators(py::module_& module) {
  const py::class_<Objective> base(module, "Evaluator");
  py::class_<NativeObjective, Objective>(module, "NativeEvaluator", py::is_final())
      .def(py::init<std::uintptr_t, const std::string&, bool, std::uintptr_t, std::size_t, bool>())
      .def("call", &NativeObjective::call);
  py::class_<PythonObjective, Objective>(module, "PythonEvaluator", py::is_final())
      .def(py::init<py::object, py::tuple, const std::string&, py::object, py::object>());
  py::class_<BatchObjective, Objective>(module, "BatchEvaluator", py::is_final())
      .def(py::init<py::object>());
  py::class_<Report>(module, "_Reporter", py::is_final())
      .def("__call__", &Report::operator(), py::arg("j"), py::arg("f"), py::arg("g"),
           py::arg("seconds") = kNaN);
}

}  // namespace intfill::bindings
