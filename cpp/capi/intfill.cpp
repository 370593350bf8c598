#include "capi/intfill.h"

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <string>

#include "driver/methods.hpp"
#include "driver/native.hpp"
#include "driver/solve.hpp"

namespace intfill {
namespace {

void require(bool holds, const char* complaint) {
  if (!holds) throw std::invalid_argument(complaint);
}

void require_within(const char* name, std::int64_t value, std::int64_t least, std::int64_t most) {
  if (value >= least && value <= most) return;
  throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                              "; it must be from " + std::to_string(least) + " to " +
                              std::to_string(most));
}

std::shared_ptr<const Space> make_space(std::size_t n, const std::int64_t* lower,
                                        const std::int64_t* upper) {
  require_within("n", static_cast<std::int64_t>(n), 1, kMaxVariables);
  std::vector<Axis> axes;
  axes.reserve(n);
  for (std::size_t i = 0; i < n; ++i) {
    if (lower[i] > upper[i]) {
      throw std::invalid_argument(
          "lower[" + std::to_string(i) + "] is " + std::to_string(lower[i]) +
          "; it must not exceed the upper bound, " + std::to_string(upper[i]));
    }
    axes.push_back(Axis::between(lower[i], upper[i]));
  }
  return std::make_shared<const Space>(std::move(axes));
}

Point make_start(const Space& space, const std::int64_t* x0) {
  Point start(space.dimension());
  for (std::size_t i = 0; i < start.size(); ++i) {
    start[i] = static_cast<Index>(x0[i]) - static_cast<Index>(space.axis(i).origin);
    if (start[i] > space.box().last(i)) {
      throw std::invalid_argument("x0[" + std::to_string(i) + "] is " + std::to_string(x0[i]) +
                                  "; it must lie within the bounds");
    }
  }
  return start;
}

Limits make_limits(const intfill_settings& settings) {
  Limits limits;
  if (settings.max_evals > 0) limits.max_evals = settings.max_evals;
  if (!(settings.max_time >= 0)) {
    throw std::invalid_argument("max_time is " + std::to_string(settings.max_time) +
                                "; it must be positive, or 0 for no limit");
  }
  if (settings.max_time > 0) limits.max_time = settings.max_time;
  if (settings.target != nullptr) limits.target = *settings.target;
  require(!std::isnan(limits.target.value_or(0)), "target is NaN; it must be a number");
  return limits;
}

Delta make_delta(const intfill_settings& settings, void* data) {
  if (settings.delta == nullptr) {
    require(settings.on_move == nullptr, "on_move is set and delta is not; on_move needs delta");
    return {};
  }
  require(settings.n_constraints == 0, "delta is set, so n_constraints must be 0");
  require(settings.batch_size <= 1, "delta is set, so batch_size must be 0 or 1");
  require(settings.on_move == nullptr || settings.workers <= 1,
          "on_move is set, so workers must be 0 or 1, since threads would share its state");
  return {reinterpret_cast<void*>(settings.delta), reinterpret_cast<void*>(settings.on_move), data,
          Delta::Values::integers, std::max<std::size_t>(settings.workers, 1)};
}

void minimize(void* objective, void* data, const std::shared_ptr<const Space>& space,
              const intfill_settings& settings, std::int64_t* x, intfill_result& result) {
  require_within("form", settings.form, INTFILL_POINT, INTFILL_BATCH);
  require_within("workers", static_cast<std::int64_t>(settings.workers), 0, kMaxThreads);
  const NativeFunction function{objective, static_cast<NativeFunction::Form>(settings.form),
                                settings.real != 0, data};
  const auto evaluator = make_native_evaluator(function, *space, settings.n_constraints);
  const bool singly =
      (settings.workers <= 1 && settings.form != INTFILL_BATCH) || settings.delta != nullptr;
  require(settings.eval_time >= 0 && settings.eval_time < kInfinity,
          "eval_time must be finite and positive, or 0 if it is not stated");
  Run run({.space = space,
           .maximize = settings.maximize != 0,
           .n_constraints = settings.n_constraints,
           .eval_time = settings.eval_time,
           .delta = make_delta(settings, data)},
          {.method = find_method(settings.method != nullptr ? settings.method : "auto"),
           .seed = settings.seed,
           .memo_bytes = settings.memo_bytes > 0 ? settings.memo_bytes : kDefaultMemoBytes,
           .batch_size = settings.batch_size == 0 && singly ? 1 : settings.batch_size});
  run.limit(make_limits(settings));
  if (settings.x0 != nullptr) run.start(make_start(*space, settings.x0));
  solve(run, *evaluator, settings.workers);

  const Incumbent& incumbent = run.incumbent();
  const Score& best = incumbent.best().score;
  space->write<std::int64_t>(incumbent.best().x, x);
  result.fun = run.best_value();
  result.maxcv = incumbent.maxcv();
  result.nfev = run.statistics().evaluations;
  result.ndelta = run.statistics().deltas;
  result.eval_time = run.problem().eval_time;
  result.nit = run.statistics().descents;
  result.success = best.feasible() && run.status() != Status::unbounded ? 1 : 0;
  result.status = static_cast<int>(run.status());
  result.optimality = static_cast<int>(run.optimality());
}

}  // namespace
}  // namespace intfill

int intfill_minimize(void* objective, void* data, size_t n, const int64_t* lower,
                     const int64_t* upper, const intfill_settings* settings, int64_t* x,
                     intfill_result* result) {
  if (result == nullptr) return -1;
  intfill_result outcome{};
  int code = 0;
  try {
    intfill::require(lower != nullptr && upper != nullptr && x != nullptr,
                     "lower, upper or x is null; each must point to n values");
    intfill_settings given{};
    if (settings != nullptr) {
      intfill::require(settings->size >= sizeof(size_t),
                       "settings.size is 0; it must be sizeof(intfill_settings)");
      std::memcpy(&given, settings, std::min(settings->size, sizeof given));
    }
    intfill::minimize(objective, data, intfill::make_space(n, lower, upper), given, x, outcome);
  } catch (const std::exception& error) {
    code = -1;
    std::snprintf(outcome.error, sizeof outcome.error, "%s", error.what());
  } catch (...) {
    code = -1;
    std::snprintf(outcome.error, sizeof outcome.error, "the objective threw an exception");
  }
  outcome.size = result->size;
  std::memcpy(result, &outcome, std::min(result->size, sizeof outcome));
  return result->size > sizeof(size_t) ? code : -1;
}
