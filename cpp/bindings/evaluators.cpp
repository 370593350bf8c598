#include "bindings/python_evaluator.hpp"

namespace intfill::bindings {
namespace {

Objective native_objective(std::uintptr_t address, const std::string& form, bool real,
                           std::uintptr_t data, std::size_t threads, bool raises) {
  static constexpr std::array kForms{"point", "integrate", "nlopt", "constrained", "batch"};
  const auto place = std::ranges::find(kForms, form) - kForms.begin();
  if (place == std::ssize(kForms)) throw py::value_error("'" + form + "' is not a known form");
  const NativeFunction function{std::bit_cast<void*>(address),
                                static_cast<NativeFunction::Form>(place), real,
                                std::bit_cast<void*>(data), raises ? &throw_raised : nullptr};
  return {std::bind_front(make_native_evaluator, function), function, threads};
}

py::tuple call_native(const Objective& objective, const Space& space, const Array<Index>& index,
                      std::size_t m) {
  const Point point = to_point(index);
  space.box().require_inside(point);
  const auto caller = make_native_evaluator(objective.native, space, m);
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

Objective python_objective(py::object fun, py::tuple args, const std::string& gives,
                           const py::object& read, py::object skipped) {
  const PythonFunction function{std::move(fun), std::move(args), [read] { return read; },
                                std::move(skipped)};
  return {[function, gives](const Space& space, std::size_t m) -> std::unique_ptr<Evaluator> {
    if (gives == "int64")
      return std::make_unique<PythonEvaluator<std::int64_t>>(function, space, m);
    if (gives == "float64") return std::make_unique<PythonEvaluator<double>>(function, space, m);
    return std::make_unique<PythonEvaluator<Index>>(function, space, m);
  }};
}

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

Objective batch_objective(const py::object& evaluate) {
  return {[evaluate](const Space&, std::size_t m) {
    return std::make_unique<RoundEvaluator>(evaluate, m);
  }};
}

}  // namespace

void bind_evaluators(py::module_& module) {
  py::class_<Objective>(module, "Evaluator", py::is_final())
      .def_static("native", &native_objective)
      .def_static("python", &python_objective)
      .def_static("batch", &batch_objective)
      .def("call", &call_native);
  py::class_<Report>(module, "_Reporter", py::is_final()).def("__call__", &Report::operator());
}

}  // namespace intfill::bindings
