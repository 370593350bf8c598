#include <pybind11/native_enum.h>

#include "bindings/bindings.hpp"
#include "capi/intfill.h"
#include "driver/thread_pool.hpp"
#include "search/ils/heuristic.hpp"

namespace intfill::bindings {
namespace {

void bind_constants(py::module_& module) {
  module.attr("MAX_VARIABLES") = kMaxVariables;
  module.attr("MAX_CONSTRAINTS") = kMaxConstraints;
  module.attr("MAX_BATCH") = kMaxBatch;
  module.attr("MAX_THREADS") = kMaxThreads;
  module.attr("MIN_MEMO_BYTES") = kMinMemoBytes;
  module.attr("DEFAULT_MEMO_BYTES") = kDefaultMemoBytes;
  module.attr("MAX_OBJECTIVES") = kMaxObjectives;
  module.attr("LARGEST_TOLERANCE") = kLargestTolerance;
  module.attr("EXPENSIVE") = kExpensive;
  module.attr("ERROR") = kError;
  module.attr("PHASES") = py::tuple(py::cast(kPhaseNames));
  std::vector<const char*> parts{"strides", "repair"};
  for (const Heuristic::Entry& entry : heuristic_registry()) parts.push_back(entry.key);
  module.attr("PARTS") = py::tuple(py::cast(parts));
  module.attr("C_API") =
      py::capsule(reinterpret_cast<void*>(&intfill_minimize), "intfill._core.C_API");
  py::native_enum<Status>(module, "Status", "enum.IntEnum", "Why a run stopped.")
      .value("RUNNING", Status::running)
      .value("TARGET", Status::target)
      .value("BOX_FINISHED", Status::box_finished)
      .value("STAGNATED", Status::stagnated)
      .value("MAX_EVALS", Status::max_evals)
      .value("MAX_TIME", Status::max_time)
      .value("MAX_MINIMA", Status::max_minima)
      .value("NO_MORE_STARTS", Status::no_more_starts)
      .value("NO_NEW_POINTS", Status::no_new_points)
      .value("UNBOUNDED", Status::unbounded)
      .value("CALLBACK", Status::callback)
      .value("INTERRUPTED", Status::interrupted)
      .value("ERROR", Status::error)
      .value("OUTAGE", Status::outage)
      .finalize();
}

}  // namespace
}  // namespace intfill::bindings

// The module has no state that threads share, and a Run lets one thread in at a time, so it needs
// no GIL.
PYBIND11_MODULE(_core, module, pybind11::mod_gil_not_used()) {
  intfill::bindings::bind_constants(module);
  intfill::bindings::bind_space(module);
  intfill::bindings::bind_evaluators(module);
  intfill::bindings::bind_summary(module);
  intfill::bindings::bind_run(module);
  intfill::bindings::bind_model(module);
  intfill::bindings::bind_plain(module);
  intfill::bindings::bind_delta(module);
  intfill::bindings::bind_many(module);
}
