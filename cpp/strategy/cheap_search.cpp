#include "strategy/cheap_search.hpp"

#include "search/annealing/delta_annealing.hpp"
#include "search/exhaustive.hpp"
#include "search/ils/default_search.hpp"
#include "strategy/work_plan.hpp"

namespace intfill {
namespace {

// Cycles of annealing, in sweeps: the shortest that is not the last, and the longest for each
// variable. Beyond that, several cycles do better than one.
constexpr double kShortestCycle = 16;
constexpr double kLongestCycle = 10;
constexpr double kCycleFactor = 8;  // from one to the next; a smaller one gives gains sooner
constexpr double kPolishingHeat = 0.2;
// The work of the local search, against that of annealing.
constexpr double kFirstLocalShare = 0.1;
constexpr double kLeastLocalShare = 0.03;
constexpr double kMostLocalShare = 4;
// Where it goes first on up to this many variables, it gets this many evaluations for each.
constexpr double kMostForLocalFirst = 64;
constexpr double kFirstLocalPoints = 300;
// Seconds, roughly: its shortest turn that pays for its set-up, a group of its points, and a step
// of its models.
constexpr double kShortestTurn = 1.5e-4;
constexpr double kGroupTime = 6e-8;
constexpr double kModelStepTime = 1e-9;
constexpr double kRearrangingTime = 6e-7;  // of a group, where its models learn a permutation

// Shares the restarts of a long run between annealing and tabu search, by their recent results.
class Restarts {
 public:
  // The method that is behind gets every eighth.
  [[nodiscard]] bool is_tabu_next() const {
    return count_ < 2 ? count_ == 1 : (means_[1] < means_[0]) != (count_ % 8 == 3);
  }
  void note(double result) {
    double& mean = means_[is_tabu_next() ? 1 : 0];
    mean = count_++ < 2 ? result : 0.7 * mean + 0.3 * result;
  }

 private:
  std::array<double, 2> means_{};
  std::uint64_t count_ = 0;
};

// The first worker anneals, and the second is the first of the iterated local search.
class CheapSearch final : public Search {
 public:
  CheapSearch(Environment& environment, Options& options, std::uint64_t seed)
      : environment_(environment),
        problem_(environment.problem),
        gateway_(environment.gateway),
        options_(options),
        anneals_(options.flag("anneal", true)),
        seed_(seed),
        random_(seed),
        plan_(environment),
        search_(*problem_.space, problem_.linear) {
    // Making the local search would take much of a short solve, so that waits for its first turn.
    // But any options must be checked now.
    if (!options.empty()) local_ = std::make_unique<DefaultSearch>(environment, options, seed);
  }

  bool reset(std::uint64_t seed) override {
    random_ = Random(seed_ = seed);
    local_.reset();
    if (exhaustive_) exhaustive_->reset(seed);
    if (by_delta_) by_delta_->reset();
    enumerates_.reset();
    has_start_ = false;
    plan_.done = groups_ = 0;
    least_points_ = 0;
    return true;
  }

  void begin_solve() override {
    if (!enumerates_ && may_enumerate()) enumerates_ = true;
  }
  Task run(SearchWorker& worker, std::size_t number, const Point& x0) override {
    if (!enumerates_) {
      enumerates_ = may_enumerate();
      has_start_ = !x0.empty();
      if (*enumerates_ && has_start_) return visit_and_enumerate(worker, x0);
    }
    if (*enumerates_) return exhaustive().run(worker, number, x0);
    if (number > 0) return local().run(worker, number - (environment_.takes_turns ? 1 : 0), x0);
    leader_ = 0;
    environment_.shortcuts.holds_gain = environment_.shortcuts.wanted = false;
    return lead(worker, x0);
  }
  std::size_t leader() override {
    if (leader_ == 0) return 0;
    ++groups_;
    const bool found = turn_end_ == kInfinity && gateway_.incumbent().best().score.feasible();
    const bool over =
        local_work() >= turn_end_ && gateway_.statistics().evaluations >= least_points_;
    leader_ = found || over ? 0 : 1;
    environment_.shortcuts.wanted = leader_ == 0;
    return leader_;
  }
  void observe(std::span<const Index> point, const Score& score, const double* row) override {
    local().observe(point, score, row);
  }
  [[nodiscard]] bool wants_worker() const override {
    return part() == nullptr || part()->wants_worker();
  }
  [[nodiscard]] Status status() const override {
    return part() != nullptr ? part()->status() : Status::running;
  }
  [[nodiscard]] bool open_ended() const override { return true; }
  // A driver that takes the tiles itself would evaluate x0 a second time.
  Tiling* tiles() override {
    return enumerates_.value_or(false) && !has_start_ ? exhaustive().tiles() : nullptr;
  }

 private:
  [[nodiscard]] const Search* part() const {
    return enumerates_.value_or(false) ? exhaustive_.get() : local_.get();
  }
  Search& exhaustive() {
    if (!exhaustive_) exhaustive_ = make_exhaustive(environment_, options_, seed_);
    return *exhaustive_;
  }
  DefaultSearch& local() {
    if (!local_) {
      Options options = options_;
      local_ = std::make_unique<DefaultSearch>(environment_, options, seed_);
    }
    return *local_;
  }
  // With nothing else to stop it, the run would evaluate every point anyway.
  [[nodiscard]] bool may_enumerate() const {
    return environment_.budget_covers_box && plan_.has_known_end() && !environment_.max_time &&
           gateway_.outcomes() == 0;
  }
  [[nodiscard]] double local_work() const {
    const double each = problem_.box().structure() != nullptr ? kRearrangingTime : kGroupTime;
    return static_cast<double>(gateway_.statistics().evaluations) +
           (groups_ * each + local_->model_work() * kModelStepTime) / plan_.point_time();
  }

  Task visit_and_enumerate(SearchWorker& worker, Point x0);
  Task lead(SearchWorker& worker, Point x0);
  [[nodiscard]] bool prefers_local_search() const;
  [[nodiscard]] bool suits_groups() const;
  Task step_in_groups(SearchWorker& worker);
  Task take_turns(SearchWorker& worker);
  Task start_at_random(SearchWorker& worker);
  [[nodiscard]] double next_length(double sweep, double last, double share) const;
  Task anneal(SearchWorker& worker, double length, double heat, bool is_tabu);
  Task give_turn(SearchWorker& worker, double work);

  Environment& environment_;
  const Problem& problem_;
  Gateway& gateway_;
  Options options_;
  bool anneals_;
  std::uint64_t seed_;
  Random random_;
  WorkPlan plan_;
  std::unique_ptr<DefaultSearch> local_;
  std::unique_ptr<Search> exhaustive_;
  std::optional<bool> enumerates_;  // settled when the run begins
  bool has_start_ = false;
  MoveSearch search_;
  std::optional<DeltaAnnealing> by_delta_;
  Solution x_;
  std::size_t leader_ = 0;
  std::uint64_t least_points_ = 0;  // no turn ends before this many evaluations
  double groups_ = 0;               // that the local search has proposed
  double turn_end_ = 0;  // in local_work(); infinity ends the turn at the first feasible point
};

Task CheapSearch::visit_and_enumerate(SearchWorker& worker, Point x0) {
  x_.x = x0;
  co_await visit(worker, x_, Phase::start);
  co_await exhaustive().run(worker, 0, x0);
}

Task CheapSearch::lead(SearchWorker& worker, Point x0) {
  // Rounds of several points would leave one chain almost none of the budget.
  environment_.prefers_single_points = environment_.batch > 1 && anneals_;
  if (environment_.batch > 1 || !anneals_ || problem_.box().free().empty()) {
    co_await local().run(worker, 0, x0);
    co_return;
  }
  environment_.takes_turns = environment_.shortcuts.wanted = true;
  x_.x = x0.empty() ? gateway_.incumbent().best().x : x0;
  const bool is_random = x_.x.empty();
  Task start = is_random ? start_at_random(worker) : visit(worker, x_, Phase::start);
  co_await start;
  // The few points on which eval_time was measured are as good as random.
  const bool was_measured = x0.empty() && environment_.shortcuts.time_used >= 0 &&
                            gateway_.outcomes() == gateway_.statistics().evaluations;
  if ((is_random || was_measured) && suits_groups()) co_await step_in_groups(worker);
  co_await take_turns(worker);
}

Task CheapSearch::start_at_random(SearchWorker& worker) {
  problem_.box().draw(random_, x_.x);
  search_.annealing.rows().mend(x_.x, random_);
  return visit(worker, x_, Phase::start);
}

bool CheapSearch::suits_groups() const {
  return problem_.delta.delta == nullptr && problem_.linear.empty() &&
         problem_.box().structure() == nullptr && plan_.has_known_end() &&
         plan_.left() < 0.6 * plan_.n();
}

// For a budget that cannot try each variable. From a random point, the steps of k variables
// together change the value by the root of k times as much as one step, and are as likely to gain.
Task CheapSearch::step_in_groups(SearchWorker& worker) {
  const Box& box = problem_.box();
  const std::size_t n = box.free().size();
  const auto groups = static_cast<std::size_t>(plan_.left());
  for (std::size_t group = 0; group < groups; ++group, ++plan_.done) {
    worker.begin(x_);
    for (std::size_t k = group; k < n; k += groups) {
      const std::size_t i = box.free()[k];
      worker.change(i, box.draw_other(random_, i, x_.x[i]));
    }
    worker.add();
    co_await worker.evaluate(Phase::flood);
    if (worker.score(0) < x_.score) worker.move(x_, 0);
  }
}

// Its models reach a good point in fewer evaluations. That counts most where the run waits for a
// target, and where an evaluation costs more than those models.
bool CheapSearch::prefers_local_search() const {
  if (problem_.delta.delta != nullptr) return false;
  const Box& box = problem_.box();
  const auto is_ranged = [&](std::size_t i) { return box.last(i) > 2 && !box.unordered(i); };
  const bool ranged =
      2 * static_cast<double>(std::ranges::count_if(box.free(), is_ranged)) > plan_.n();
  return !plan_.has_known_end() ||
         (plan_.n() <= kMostForLocalFirst && problem_.eval_time >= (ranged ? 1e-6 : 2e-5));
}

// A cycle starts from the best point, or at random after one that did not beat that.
Task CheapSearch::take_turns(SearchWorker& worker) {
  const Solution& best = gateway_.incumbent().best();
  const double sweep = static_cast<double>(MoveList::count(problem_.box())) /
                       (problem_.delta.delta != nullptr ? plan_.n() : 1) *
                       static_cast<double>(problem_.delta.chains);
  const double shortest_turn = kShortestTurn / plan_.point_time() + 4 * plan_.n();
  const bool local_first =
      prefers_local_search() && plan_.left() * plan_.point_time() > kShortestTurn / 3;
  if (local_first) {
    const double each = plan_.n() <= kMostForLocalFirst ? kFirstLocalPoints : 4;
    least_points_ =
        gateway_.statistics().evaluations + static_cast<std::uint64_t>(each * (plan_.n() + 1));
    co_await give_turn(worker, 2 * shortest_turn);
    x_ = best;
  }
  double share = local_first ? 1 : kFirstLocalShare;
  double owed = 0;      // to the local search
  int idle_cycles = 0;  // that met no new point
  bool gained = true;
  bool local_gained = false;
  Restarts restarts;
  for (double last = 0;; x_ = best) {
    if (!best.score.feasible()) co_await give_turn(worker, kInfinity);
    const std::uint64_t spent = gateway_.spent();
    if (!gained) co_await start_at_random(worker);
    if (!x_.score.feasible()) x_ = best;

    const double room = plan_.left() * plan_.work_per_unit() * share / (1 + share) + owed;
    const double length = std::max(next_length(sweep, last, room < shortest_turn ? 0 : share), 1.0);
    const double began = plan_.done;
    Score before = best.score;
    const double start = x_.score.value;
    const bool is_restart =
        !gained && length > kLongestCycle / 2 * plan_.n() * sweep && search_.suits_tabu();
    co_await anneal(worker, length, length < last / 2 ? kPolishingHeat : 1,
                    is_restart && restarts.is_tabu_next());
    if (is_restart) restarts.note(start + (by_delta_ ? by_delta_->change() : search_.change()));
    gained = best.score < before || last == 0;
    if (gained && last > 0) share = std::max(share / 2, kLeastLocalShare);
    if (!gained && (local_gained || share < 1))
      share = std::min(share * (local_gained ? 4 : 1.5), kMostLocalShare);
    last = length;

    owed += share * std::min(plan_.done - began, length * plan_.work_per_unit());
    const bool is_idle = gateway_.spent() == spent && ++idle_cycles > 2;
    if (owed < shortest_turn && !is_idle && !environment_.shortcuts.closing) continue;
    idle_cycles = 0;
    before = best.score;
    co_await give_turn(worker, std::max(std::exchange(owed, 0), shortest_turn));
    local_gained = best.score < before;
  }
}

// In evaluations of max_evals, as is `sweep`. Where the end is known, the lengths are counted back
// from the last cycle, which takes what is left. Otherwise they double.
double CheapSearch::next_length(double sweep, double last, double share) const {
  const double least = std::max(kShortestCycle * sweep, 2 * last);
  const double longest = kLongestCycle * plan_.n() * sweep;
  double length = plan_.left() / (1 + share);
  if (!plan_.has_known_end()) return std::min({least, longest, length});
  if (length > 1.5 * longest) length = longest;
  while (length / kCycleFactor >= least) length /= kCycleFactor;
  return length;
}

Task CheapSearch::anneal(SearchWorker& worker, double length, double heat, bool is_tabu) {
  const double point_time = plan_.point_time();
  if (problem_.delta.delta == nullptr) {
    co_await anneal_objective(worker, search_, x_,
                              {length, point_time, random_.bits(), heat, is_tabu},
                              plan_.span(length), plan_.done);
    co_return;
  }
  if (!DeltaPoint::is_usable(problem_, gateway_))  // a new point sets the state of on_move
    co_await anneal_objective(worker, search_, x_, {1, point_time, random_.bits()}, {}, plan_.done);
  if (!DeltaPoint::is_usable(problem_, gateway_)) co_return;
  if (!by_delta_) by_delta_.emplace(problem_, static_cast<double>(gateway_.spent()) + plan_.left());
  const double for_reports = std::min(length / 4, 2 + std::log2(1 + length) / 3);
  // With on_move, the work may all be done there, and delta only look its answer up.
  const double seconds =
      std::min(plan_.delta_time(), problem_.delta.on_move != nullptr ? 2e-8 : kInfinity);
  const Cycle cycle{(length - for_reports) * plan_.n(), seconds, random_.bits(), heat, is_tabu};
  double calls = 0;
  co_await by_delta_->anneal(worker, x_, cycle, plan_.span(length), calls);
  plan_.done += calls * plan_.delta_time() / point_time;
}

Task CheapSearch::give_turn(SearchWorker& worker, double work) {
  local();
  const double before = local_work();
  turn_end_ = before + work;
  leader_ = 1;
  worker.begin(x_);
  co_await worker.evaluate(Phase::flood);
  plan_.done += local_work() - before;
  co_await worker.evaluate(Phase::flood);  // lets the driver look at its clock
}

}  // namespace

bool suits_cheap_search(const Problem& problem) {
  const Box& box = problem.box();
  const bool is_cheap = problem.eval_time > 0 && !problem.expensive();
  if (box.structure() != nullptr && box.structure()->has_fixed()) return false;
  return (is_cheap || problem.delta.delta != nullptr) && problem.width() == 0 && !problem.penalty &&
         !box.has_real() && !box.has_conditions();
}

std::unique_ptr<Search> make_cheap_search(Environment& environment, Options& options,
                                          std::uint64_t seed) {
  return std::make_unique<CheapSearch>(environment, options, seed);
}

}  // namespace intfill
