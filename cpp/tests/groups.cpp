// The short cuts of a native solve, against the plain way of one point at a time.
#include <set>
#include <stdexcept>

#include "tests/support.hpp"

namespace intfill::tests {
namespace {

using Values = std::vector<std::int64_t>;

// The calls of an objective, in order. One of them can be made special.
struct CallLog {
  enum class Twist : std::uint8_t { none, lowest, fails, throws };

  static double objective(const std::int64_t* x, std::size_t n, void* data) {
    auto& self = *static_cast<CallLog*>(data);
    self.points.emplace_back(x, x + n);
    const Twist twist = self.points.size() == self.at ? self.twist : Twist::none;
    if (twist == Twist::throws) throw std::range_error("broken");
    return twist == Twist::lowest ? -1 : twist == Twist::fails ? kNaN : rippled(x, n, nullptr);
  }

  Twist twist = Twist::none;
  std::size_t at = 0;
  std::vector<Values> points = {};
};

// A solve forms groups only for an evaluator that says it is native.
class Watched final : public Evaluator {
 public:
  Watched(const Space& space, CallLog& log, bool native)
      : Evaluator({.native = native}), inner_(evaluator_of(CallLog::objective, space, &log)) {}

  double call(const Proposal& point, double* g) override { return inner_->call(point, g); }
  void call_each(Round& round, std::size_t& next, std::size_t end, ValueRange range,
                 const std::atomic<bool>& flag) override {
    ++groups;
    inner_->call_each(round, next, end, range, flag);
  }

  std::size_t groups = 0;

 private:
  std::unique_ptr<Evaluator> inner_;
};

struct Account {
  std::vector<Values> points;
  std::vector<std::uint64_t> stops;  // the evaluations after each solve
  std::vector<Status> statuses;
  std::uint64_t failed = 0;
  Point best;

  bool operator==(const Account&) const = default;
};

// Two solves of one run, so that the second needs what the first left of its last group.
Account two_solves(const std::string& method, CallLog log, std::size_t memo_bytes, bool native) {
  const auto space = cube(6, -100, 100);
  Run run({space}, {find_method(method), tireless(method), 1, memo_bytes});
  Watched evaluator(*space, log, native);
  Account account;
  for (const Limits& limits :
       {Limits{.max_evals = log.at + 1, .target = -1}, Limits{.max_evals = log.at + 200}}) {
    run.limit(limits);
    try {
      solve(run, evaluator);
    } catch (const std::range_error&) {
      CHECK(log.points.size() == log.at);
    }
    CHECK(run.statistics().evaluations == log.points.size());
    account.stops.push_back(log.points.size());
    account.statuses.push_back(run.status());
  }
  CHECK((evaluator.groups > 0) == native);
  account.points = std::move(log.points);
  account.failed = run.statistics().failed;
  account.best = run.incumbent().best().x;
  return account;
}

}  // namespace

TEST_SUITE_BEGIN("threads");  // a timer thread runs beside a long solve

TEST_CASE("groups make the same calls as single points, and stop after the same one") {
  using enum CallLog::Twist;
  for (const std::string method : {"auto", "tian-zhang"}) {
    std::size_t at = 14'000;
    for (const CallLog::Twist twist : {none, lowest, fails, throws, lowest, throws}) {
      CAPTURE(method);
      CAPTURE(++at);
      const CallLog log{twist, at};
      const Account grouped = two_solves(method, log, kDefaultMemoBytes, true);
      CHECK((grouped == two_solves(method, log, kDefaultMemoBytes, false)));
      CHECK(grouped.stops[0] == at + (twist == lowest || twist == throws ? 0 : 1));
      CHECK(std::set(grouped.points.begin(), grouped.points.end()).size() == at + 200);
    }
  }
}

TEST_CASE("groups make the same calls past the cache's cap") {
  for (const std::string method : {"auto", "tian-zhang"}) {
    CAPTURE(method);
    const CallLog log{.at = 20'000};
    CHECK((two_solves(method, log, 100'000, true) == two_solves(method, log, 100'000, false)));
  }
}

TEST_SUITE_END();

TEST_CASE("a sweep that is cut short anywhere goes on at the next point") {
  using enum CallLog::Twist;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Landscape land(random, {.most_variables = 5, .widest = 4});
    CallLog log{std::array{lowest, fails, throws}[seed % 3], 1 + random.below(land.points.size())};
    const auto evaluator = evaluator_of(CallLog::objective, *land.space, &log);
    Run run({land.space}, {.method = find_method("exhaustive")});
    run.limit({.max_evals = land.points.size(), .target = -1});
    if (log.twist == throws) {
      CHECK_THROWS_AS(solve(run, *evaluator), std::range_error);
    } else {
      solve(run, *evaluator);
    }
    CHECK(log.points.size() == (log.twist == fails ? land.points.size() : log.at));
    run.limit({.max_evals = land.points.size()});
    solve(run, *evaluator);
    std::vector<Values> all(land.points.size(), Values(land.space->dimension()));
    for (std::size_t k = 0; k < all.size(); ++k) {
      land.space->write<std::int64_t>(land.points[k], all[k].data());
    }
    CHECK((log.points == all));
    CHECK(run.status() == Status::box_finished);
    CHECK(run.statistics().evaluations == all.size());
    CHECK(run.statistics().failed == (log.twist == lowest ? 0 : 1));
  }
}

}  // namespace intfill::tests
