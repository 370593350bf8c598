// This suite also runs under ThreadSanitizer.
#include <stdexcept>
#include <thread>

#include "capi/intfill.h"
#include "tests/support.hpp"

namespace intfill::tests {
namespace {

struct Trail {
  Point best;
  double lowest;
  std::uint64_t evaluations;
  std::uint64_t last_gain;
  std::uint64_t points;  // a hash of the set of them
  Status status;

  bool operator==(const Trail&) const = default;
};

Trail trail(const std::string& method, std::size_t batch_size, std::size_t threads,
            std::optional<double> target = {}) {
  const auto space = method == "exhaustive" ? cube(4, -3, 2) : cube(6, -100, 100);
  Run run({space}, {find_method(method), tireless(method), 1, kDefaultMemoBytes, batch_size});
  run.limit({.max_evals = 1501, .target = target});
  std::atomic<std::uint64_t> points = 0;
  solve(run, *evaluator_of(rippled, *space, &points), threads);
  const Incumbent& incumbent = run.incumbent();
  return {incumbent.best().x,    run.best_value(), run.statistics().evaluations,
          incumbent.last_gain(), points,           run.status()};
}

}  // namespace

TEST_SUITE_BEGIN("threads");

TEST_CASE("the points and the result do not depend on the number of threads") {
  for (const std::string method : kMethods) {
    for (const std::size_t batch_size : {0, 5, 300}) {
      CAPTURE(method);
      CAPTURE(batch_size);
      const Trail whole = trail(method, batch_size, 1);
      CHECK(trail(method, batch_size, 2) == whole);
      CHECK(trail(method, batch_size, 5) == whole);
      const Trail cut = trail(method, batch_size, 1, whole.lowest);
      CHECK(cut.status == Status::target);
      CHECK(trail(method, batch_size, 3, whole.lowest) == cut);
    }
  }
}

TEST_CASE("threads finish a box with one call at each point, in both forms") {
  for (const std::string method : {"exhaustive", "auto"}) {
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
      CAPTURE(method);
      CAPTURE(seed);
      Random random(seed);
      Landscape land(random, {.widest = 6, .failing = 0.1});
      Run run({land.space}, {.method = find_method(method), .batch_size = seed % 3 * 50});
      run.limit({.max_evals = land.points.size()});
      solve(run, *land.evaluator(seed % 2 == 0), 3);
      CHECK(std::ranges::all_of(land.calls, [](const auto& calls) { return calls == 1; }));
      CHECK(run.status() == Status::box_finished);
      CHECK(run.statistics().evaluations == land.points.size());
      CHECK(run.incumbent().best().score.value == land.lowest());
    }
  }
}

TEST_CASE("an exception on any thread ends the solve, and every call is counted") {
  const auto breaks = [](const std::int64_t* x, std::size_t n, void* data) {
    if (++*static_cast<std::atomic<std::uint64_t>*>(data) == 200) throw std::range_error("broken");
    return rippled(x, n, nullptr);
  };
  for (const std::string method : kMethods) {
    CAPTURE(method);
    const auto space = cube(10, 0, 1);
    Run run({space},
            {.method = find_method(method), .options = tireless(method), .batch_size = 100});
    run.limit({.max_evals = 1024});
    std::atomic<std::uint64_t> calls = 0;
    const auto evaluator = evaluator_of(breaks, *space, &calls);
    CHECK_THROWS_AS(solve(run, *evaluator, 3), std::range_error);
    CHECK(run.status() == Status::error);
    CHECK(run.statistics().evaluations == calls);
    CHECK(run.statistics().failed == 1);
    solve(run, *evaluator, 3);
    CHECK(run.statistics().evaluations == calls);
    CHECK(calls > 500);
  }
}

TEST_CASE("the time limit and the tick reach a threaded solve") {
  for (const std::string method : kMethods) {
    CAPTURE(method);
    const auto space = cube(6, -500, 500);
    Run run({space}, {.method = find_method(method), .options = tireless(method), .batch_size = 0});
    const auto evaluator = evaluator_of(rippled, *space);
    run.limit({.max_evals = space->box().size() - (method == "auto" ? 1 : 0), .max_time = 0.03});
    solve(run, *evaluator, 2);
    CHECK(run.status() == Status::max_time);
    run.limit({.max_evals = space->box().size() - (method == "auto" ? 1 : 0)});
    const Hooks interrupt{.tick = [] { throw std::range_error("interrupted"); }};
    CHECK_THROWS_AS(solve(run, *evaluator, 2, interrupt), std::range_error);
  }
}

TEST_CASE("solves through the C interface run side by side") {
  const auto lowest = [](double& fun) {
    const std::array<std::int64_t, 3> lower{-50, -50, -50};
    const std::array<std::int64_t, 3> upper{50, 50, 50};
    std::array<std::int64_t, 3> x{};
    intfill_settings settings{};
    settings.size = sizeof settings;
    settings.max_evals = 3000;
    settings.workers = 2;
    intfill_result result{};
    result.size = sizeof result;
    const int code = intfill_minimize(reinterpret_cast<void*>(&rippled), nullptr, 3, lower.data(),
                                      upper.data(), &settings, x.data(), &result);
    fun = code == 0 && result.fun == rippled(x.data(), 3, nullptr) ? result.fun : kNaN;
  };
  double here = 0;
  double there = 1;
  std::thread other(lowest, std::ref(there));
  lowest(here);
  other.join();
  CHECK(here == there);
}

TEST_CASE("chains on threads repeat, through the C interface") {
  const auto lowest = [] {
    const std::vector<std::int64_t> lower(12, -50);
    const std::vector<std::int64_t> upper(12, 50);
    std::vector<std::int64_t> x(12);
    intfill_settings settings{};
    settings.size = sizeof settings;
    settings.max_evals = 3000;
    settings.workers = 3;
    settings.delta = [](const std::int64_t* at, std::size_t n, std::size_t i, std::int64_t value,
                        void* data) {
      SmallVector<std::int64_t> moved(at, at + n);
      moved[i] = value;
      return rippled(moved.data(), n, data) - rippled(at, n, data);
    };
    intfill_result result{};
    result.size = sizeof result;
    CHECK(intfill_minimize(reinterpret_cast<void*>(&rippled), nullptr, 12, lower.data(),
                           upper.data(), &settings, x.data(), &result) == 0);
    CHECK(result.fun == rippled(x.data(), 12, nullptr));
    CHECK(result.ndelta > 0);
    CHECK(12 * result.nfev + result.ndelta <= 12 * settings.max_evals);
    return std::pair(x, result.ndelta);
  };
  CHECK((lowest() == lowest()));
}

TEST_SUITE_END();

}  // namespace intfill::tests
