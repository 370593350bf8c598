// Every method and driver on random small boxes, against enumeration.
#include "search/tian_zhang/filled_function.hpp"
#include "tests/support.hpp"

namespace intfill::tests {
namespace {

void check_account(const Run& run, const Landscape& land) {
  std::uint64_t calls = 0;
  std::uint64_t failed = 0;
  for (std::size_t k = 0; k < land.f.size(); ++k) {
    if (land.calls[k] > 1) FAIL("a point was evaluated twice");
    calls += land.calls[k];
    failed += std::isnan(land.f[k]) ? land.calls[k].load() : 0;
  }
  const Incumbent& incumbent = run.incumbent();
  REQUIRE(run.statistics().evaluations == calls);
  REQUIRE(run.statistics().failed == failed);
  REQUIRE(incumbent.best().score.value == land.lowest(true));
  if (failed == calls) {
    REQUIRE(run.optimality() == Optimality::unverified);
    return;
  }
  const std::size_t best = land.place(incumbent.best().x);
  REQUIRE(land.f[best] == run.best_value());
  if (run.optimality() != Optimality::unverified) REQUIRE(land.is_local(best));
  if (run.optimality() == Optimality::global) REQUIRE(land.f[best] == land.lowest());
  for (const auto& [value, solution] : incumbent.minima()) {
    REQUIRE(land.f[land.place(solution.x)] == value);
    REQUIRE(land.is_local(land.place(solution.x)));
  }
}

// Calls check(random, land, method) for each method, on many landscapes.
void for_each_case(const std::function<void(Random&, Landscape&, const std::string&)>& check) {
  for (const std::string method : kMethods) {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      CAPTURE(method);
      CAPTURE(seed);
      Random random(seed);
      Landscape land(random, {.failing = seed % 3 == 0 ? 0.2 : 0, .unordered = true});
      check(random, land, method);
    }
  }
}

std::size_t any_batch_size(Random& random) { return random.pick(std::array{0, 1, 1, 7}); }

}  // namespace

TEST_CASE("the same holds of a cheap objective, with and without a delta") {
  const auto change = [](const std::int64_t* x, std::size_t n, std::size_t i, std::int64_t value,
                         void* data) {
    const auto& land = *static_cast<Landscape*>(data);
    Point point;
    for (std::size_t k = 0; k < n; ++k) point.push_back(x[k] - land.space->axis(k).origin);
    const double before = land.f[land.place(point)];
    point[i] = value - land.space->axis(i).origin;
    return land.f[land.place(point)] - before;
  };
  for_each_case([&](Random& random, Landscape& land, const std::string& method) {
    if (method == "exhaustive") return;
    Problem problem{.space = land.space, .eval_time = random.coin() ? 2e-8 : 1e-4};
    if (random.coin()) problem.delta = {reinterpret_cast<void*>(+change), nullptr, &land};
    Run run(problem, {.method = find_method(method), .seed = random.bits()});
    const bool batches = random.below(4) == 0;
    for (std::uint64_t budget = 1 + random.below(9); budget < 3 * land.points.size(); budget *= 3) {
      run.limit({.max_evals = budget});
      solve(run, *land.evaluator(batches));
      check_account(run, land);
      CHECK(run.status() != Status::running);
      CHECK(run.gateway().spent() <= budget);
    }
  });
}

TEST_CASE("a solve repeats no point, and its claims are true") {
  for_each_case([](Random& random, Landscape& land, const std::string& method) {
    Run run({land.space}, {.method = find_method(method),
                           .seed = random.bits(),
                           .batch_size = any_batch_size(random)});
    const std::uint64_t size = land.points.size();
    const std::uint64_t budget = method == "exhaustive" || random.coin() ? size : 1 + size / 4;
    run.limit({.max_evals = budget});
    solve(run, *land.evaluator(random.coin()));
    check_account(run, land);
    CHECK(run.status() != Status::running);
    CHECK(run.statistics().evaluations <= budget);
    if (method != "tian-zhang" && budget == size) CHECK(run.status() == Status::box_finished);
  });
}

TEST_CASE("a solve that is stopped at each gain loses nothing") {
  for_each_case([](Random& random, Landscape& land, const std::string& method) {
    Run run({land.space}, {.method = find_method(method), .batch_size = any_batch_size(random)});
    run.limit({.max_evals = land.points.size()});
    const auto evaluator = land.evaluator(random.coin());
    do {
      solve(run, *evaluator, 1, {.improved = [] { return true; }});
    } while (run.status() == Status::callback);
    check_account(run, land);
    if (method != "tian-zhang") CHECK(run.status() == Status::box_finished);
  });
}

TEST_CASE("ask and tell in any order keep the same promises") {
  for_each_case([](Random& random, Landscape& land, const std::string& method) {
    Run run({land.space}, {.method = find_method(method), .seed = random.bits()});
    run.limit({.max_evals = land.points.size()});
    const std::size_t n = land.space->dimension();
    std::vector<std::size_t> out;
    for (;;) {
      std::vector<Index> asked;
      run.ask(1 + random.below(3), asked, [] {});
      for (const Index* x = asked.data(); x != asked.data() + asked.size(); x += n) {
        out.push_back(land.place({x, x + n}));
      }
      if (out.empty()) break;
      random.shuffle(out);
      for (std::size_t k = 1 + random.below(out.size()); k > 0; --k, out.pop_back()) {
        ++land.calls[out.back()];
        REQUIRE(run.tell(land.points[out.back()], land.f[out.back()], nullptr) == Run::Told::asked);
      }
    }
    check_account(run, land);
    if (method != "tian-zhang") CHECK(run.status() == Status::box_finished);
  });
}

TEST_CASE("the paper's method ends at a local minimiser with each filled function") {
  for (const std::string name : FilledFunction::kNames) {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      CAPTURE(name);
      CAPTURE(seed);
      Random random(seed);
      Landscape land(random, {.unordered = true});
      Run run({land.space},
              {find_method("tian-zhang"), Options({{"filled_function", name, ""}}), seed});
      solve(run, *land.evaluator());
      check_account(run, land);
      CHECK(run.optimality() != Optimality::unverified);
    }
  }
}

TEST_CASE("a walk crosses a ridge that stops the descent") {
  const auto two_wells = [](const std::int64_t* x, std::size_t, void*) {
    return static_cast<double>(std::min(std::abs(x[0] - 5) + 1, std::abs(x[0] - 40)));
  };
  for (const std::string name : FilledFunction::kNames) {
    CAPTURE(name);
    const auto space = cube(1, 0, 100);
    Run run({space}, {find_method("tian-zhang"), Options({{"filled_function", name, ""}})});
    run.start({0});
    solve(run, *evaluator_of(two_wells, *space));
    CHECK(run.best_value() == 0);
    CHECK(run.incumbent().minima().size() == 2);
  }
}

TEST_CASE("a point that linear constraints rule out is never evaluated") {
  for_each_case([](Random& random, Landscape& land, const std::string& method) {
    const std::size_t n = land.space->dimension();
    LinearSystem::Row row{{}, -kInfinity, 0, 1e-6};
    for (std::size_t i = 0; i < n; ++i) row.terms.push_back({i, std::round(2 * random.bell())});
    const auto activity = [&](const Point& point) {
      std::vector<double> values(n);
      land.space->write<double>(point, values.data());
      return row.activity(values);
    };
    row.upper = activity(random.pick(land.points));
    if (random.coin()) row.lower = row.upper;
    Problem problem{land.space};
    problem.linear.add(row, n);
    Run run(problem, {.method = find_method(method), .batch_size = any_batch_size(random)});
    run.limit({.max_evals = land.points.size()});
    solve(run, *land.evaluator(random.coin()));
    for (std::size_t k = 0; k < land.f.size(); ++k) {
      const double value = activity(land.points[k]);
      const bool allowed = value >= row.lower && value <= row.upper;
      if (land.calls[k] > (allowed ? 1 : 0)) FAIL("a call too many at point ", k);
      if (!allowed) land.f[k] = kNaN;
    }
    if (land.lowest(true) < kInfinity) check_account(run, land);
    if (method != "tian-zhang") CHECK(land.lowest(true) == land.lowest());
  });
}

}  // namespace intfill::tests
