#include "bindings/summary.hpp"

#include "bindings/bindings.hpp"

namespace intfill::bindings {

Summary::Summary(const Run& run)
    : Answer(run.answer()),
      Statistics(run.statistics()),
      status(run.status()),
      optimality(run.optimality()),
      spent(run.gateway().spent()),
      eval_time(run.problem().eval_time),
      times(run.times()),
      pending(run.pending()),
      patience(run.patience().value_or(0)),
      idle_limit(intfill::idle_limit(run.environment())),
      space(std::const_pointer_cast<Space>(run.problem().space)),
      seed(run.seed()),
      limits(run.limits()),
      improvements(run.incumbent().improvements()),
      gains(run.incumbent().gains()),
      errors(run.gateway().errors()),
      outcomes(run.gateway().outcomes()),
      outputs(run.problem().outputs()),
      history(run.problem().keeps_history ? run.gateway().archive() : nullptr),
      history_size(history ? history->size() : 0) {
  const Incumbent& incumbent = run.incumbent();
  const double sign = run.problem().maximize ? -1 : 1;
  if (run.gateway().front() != nullptr) {
    improvements.clear();  // no one value tells how a front has improved
    front = run.gateway().front()->root();
    signs = run.problem().other_signs;
    signs.insert(signs.begin(), sign);
    return;
  }
  for (Improvement& improvement : improvements) improvement.value *= sign;
  const auto add = [&](const Solution& solution) {
    if (minimum_values.size() == Incumbent::kMostMinima) return;
    minima.insert(minima.end(), solution.x.begin(), solution.x.end());
    minimum_values.push_back(sign * solution.score.value);
  };
  // The best point may be a local minimum though no descent ended there.
  if (optimality != Optimality::unverified) add(incumbent.best());
  for (const auto& [value, solution] : incumbent.minima()) {
    if (solution.key != incumbent.best().key) add(solution);
  }
}

namespace {

py::tuple improvements_of(const Summary& summary) {
  const auto size = static_cast<py::ssize_t>(summary.improvements.size());
  Array<std::int64_t> nfev(size);
  Array<double> fun(size);
  Array<double> maxcv(size);
  for (std::size_t k = 0; const Improvement& improvement : summary.improvements) {
    nfev.mutable_data()[k] = static_cast<std::int64_t>(improvement.nfev);
    fun.mutable_data()[k] = improvement.value;
    maxcv.mutable_data()[k++] = improvement.maxcv;
  }
  return py::make_tuple(nfev, fun, maxcv);
}

py::object history_of(const Summary& summary) {
  if (!summary.history) return py::none();
  const Archive& archive = *summary.history;
  const std::size_t size = summary.history_size;
  const std::size_t n = summary.space->dimension();
  Array<Index> indices({size, n});
  Array<double> g({size, summary.outputs});
  std::vector<Archive::Entry> entries;
  {  // the run may be going on, on a thread that holds no GIL
    const std::scoped_lock lock(archive.mutex);
    for (std::size_t j = 0; j < size; ++j) {
      entries.push_back(archive[j]);
      std::ranges::copy(archive.point(j), indices.mutable_data() + j * n);
      std::copy_n(archive.row(j), summary.outputs, g.mutable_data() + j * summary.outputs);
    }
  }
  using Entry = Archive::Entry;
  const auto column = [&](auto field) {
    Array<std::remove_cvref_t<std::invoke_result_t<decltype(field), Entry>>> values(
        static_cast<py::ssize_t>(size));
    std::ranges::transform(entries, values.mutable_data(), std::identity(), field);
    return values;
  };
  return py::dict("indices"_a = indices, "f"_a = column(&Entry::f), "g"_a = g,
                  "maxcv"_a = column(&Entry::maxcv),
                  "failed"_a = column([](const Entry& entry) { return entry.score.failed(); }),
                  "feasible"_a = column([](const Entry& entry) { return entry.score.feasible(); }),
                  "error"_a = column([](const Entry& entry) { return is_error(entry.f); }),
                  "warm"_a = column(&Entry::warm), "seconds"_a = column(&Entry::seconds),
                  "dropped"_a = summary.outcomes - size);
}

py::tuple front_of(const Summary& summary) {
  std::vector<Index> points;  // one after another, as are their values
  std::vector<double> flat;
  const std::size_t k = summary.values.size();
  const auto members =
      summary.front ? summary.front->sorted() : std::vector<const Front::Member*>();
  for (const Front::Member* member : members) {
    for (std::size_t j = 0; j <= member->ties.size(); ++j) {
      const std::vector<Index>& x = j == 0 ? member->x : member->ties[j - 1].second;
      points.insert(points.end(), x.begin(), x.end());
      for (std::size_t i = 0; i < k; ++i) flat.push_back(summary.signs[i] * member->values[i]);
    }
  }
  return py::make_tuple(to_rows(points, summary.space->dimension()), to_rows(flat, k));
}

py::dict limits_of(const Summary& summary) {
  py::dict limits;
  Limits::each(summary.limits, [&](const char* name, const auto& field) {
    if (field) limits[name] = *field;
  });
  return limits;
}

py::list constraints_of(const Summary& summary) {
  py::list list;
  for (const auto& [output, mean, error] : summary.constraints)
    list.append(py::make_tuple(output - 1, mean, error));
  return list;
}

}  // namespace

void bind_summary(py::module_& module) {
  static constexpr std::array kOptimality{"unverified", "local", "global"};
  py::class_<Summary> summary(module, "Summary", py::is_final());
  summary.def_readonly("status", &Summary::status)
      .def_readonly("fun_stderr", &Summary::standard_error)
      .def_readonly("maxcv", &Summary::maxcv)
      .def_readonly("feasible", &Summary::feasible)
      .def_readonly("gains", &Summary::gains)
      .def_readonly("nerrors", &Summary::errors)
      .def_readonly("seed", &Summary::seed)
      .def_readonly("space", &Summary::space)
      .def_readonly("pending", &Summary::pending)
      .def_readonly("patience", &Summary::patience)
      .def_readonly("idle_limit", &Summary::idle_limit)
      .def_readonly("nfev", &Summary::evaluations)
      .def_readonly("ndelta", &Summary::deltas)
      .def_readonly("spent", &Summary::spent)
      .def_readonly("eval_time", &Summary::eval_time)
      .def_readonly("nit", &Summary::descents)
      .def_readonly("nfailed", &Summary::failed)
      .def_readonly("nwarm", &Summary::warm)
      .def_readonly("nrejected", &Summary::rejected)
      .def_readonly("nfilled", &Summary::filled)
      .def_readonly("phases", &Summary::phases);
  const auto derive = [&](const char* name, auto get) { summary.def_property_readonly(name, get); };
  derive("constraints", &constraints_of);
  derive("front", &front_of);
  derive("history", &history_of);
  derive("limits", &limits_of);
  derive("improvements", &improvements_of);
  derive("fun", [](const Summary& self) { return self.values[0]; });
  derive("funs", [](const Summary& self) { return to_array<double>(self.values); });
  derive("times", [](const Summary& self) {
    return py::make_tuple(self.times.solve, self.times.evaluation, self.times.evaluations);
  });
  derive("index", [](const Summary& self) {
    return self.x.empty() ? std::nullopt : std::optional(to_array<Index>(self.x));
  });
  derive("optimality", [](const Summary& self) {
    return kOptimality[static_cast<std::size_t>(self.optimality)];
  });
  derive("minima", [](const Summary& self) {
    return py::make_tuple(to_rows(self.minima, self.space->dimension()),
                          to_array<double>(self.minimum_values));
  });
}

}  // namespace intfill::bindings
