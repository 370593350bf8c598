#include "search/annealing/delta_annealing.hpp"

namespace intfill {
namespace {

// Calls between two evaluations of a chain's best point: the first stretch for each variable, and
// the longest. Shorter ones report gains and a wrong delta sooner, and cost more evaluations.
constexpr std::uint64_t kFirstStretch = 32;
constexpr std::uint64_t kLongestStretch = std::uint64_t{1} << 20;
constexpr double kMostFirstChecks = 8;
constexpr std::uint64_t kEvaluationsPerCheck = 64;

class DeltaModel {
 public:
  explicit DeltaModel(const Problem& problem) : at(problem) {}

  void start(const Solution& x, const Gateway& gateway) {
    at.go_to(x.x, gateway);
    best = evaluated = x;
    value = x.score.value;
    size = std::abs(value);
    target_ = gateway.target;
    first_ = limit = at.calls();
    is_at_best_ = false;
    changed_.clear();
  }

  [[nodiscard]] const Point& point() const { return at.point(); }
  [[gnu::always_inline]] bool find_rise(const auto& move, double& rise) {
    if (at.calls() + move.size() > limit) return false;
    rise = move.size() == 1 ? at.rise(move[0]) : at.rise(move, move.kept);
    return true;
  }
  [[gnu::always_inline]] void accept(const auto& move, double rise) {
    if (is_at_best_ && rise > 0) save_best();
    at.accept(move);
    for (const Change& change : move) {
      if (changed_.size() < best.x.size()) changed_.push_back(change.variable);
    }
    value += rise;
    size += std::abs(rise);
    if (!(value < best.score.value)) return;
    best.score.value = value;
    is_at_best_ = true;
    if (has_reached_target()) limit = 0;
  }
  static void expect(const Change& /*change*/) {}
  [[nodiscard]] double calls() const {
    return static_cast<double>(static_cast<std::int64_t>(at.calls() - first_));
  }
  [[nodiscard]] double work() const { return calls(); }

  [[nodiscard]] bool has_reached_target() const {
    return best.score.value <= target_ && best.score < evaluated.score;
  }
  // The best point is copied only as the chain leaves it, and then only what has changed.
  void save_best() {
    if (!std::exchange(is_at_best_, false)) return;
    if (changed_.size() == best.x.size()) best.x = point();
    for (const std::size_t i : changed_) best.x[i] = point()[i];
    changed_.clear();
  }

  DeltaPoint at;
  std::uint64_t limit = 0;  // of at.calls()
  double value = 0;
  double size = 0;     // of all that has been added up since `evaluated`
  Solution best;       // by delta; its key is not kept
  Solution evaluated;  // the last point whose value came from the objective

 private:
  double target_ = 0;
  std::uint64_t first_ = 0;
  bool is_at_best_ = false;
  Variables changed_;  // since `best.x`; if it is full, any may have
};

}  // namespace

// On cache lines of its own, since each runs on a thread.
struct alignas(128) DeltaAnnealing::Chain {
  explicit Chain(const Problem& problem) : search(*problem.space, problem.linear), model(problem) {}

  // Whether the next move fits in the stretch.
  [[nodiscard]] bool can_go_on() const {
    return !ended && model.at.calls() + search.move().size() <= stretch_end &&
           !model.has_reached_target();
  }

  MoveSearch search;
  DeltaModel model;
  std::uint64_t stretch_end = 0;
  std::uint64_t counted = 0;  // calls that the gateway has heard of
  bool ended = false;
};

DeltaAnnealing::DeltaAnnealing(const Problem& problem, double planned)
    : problem_(problem),
      first_checks_(
          static_cast<std::uint64_t>(std::min(planned / kEvaluationsPerCheck, kMostFirstChecks))) {
  while (chains_.size() < problem.delta.chains) chains_.push_back(std::make_unique<Chain>(problem));
}

DeltaAnnealing::~DeltaAnnealing() = default;

double DeltaAnnealing::change() const { return chains_[0]->search.change(); }

bool DeltaAnnealing::advance(std::size_t k, std::uint64_t calls) {
  Chain& chain = *chains_[k];
  if (!chain.can_go_on()) return false;
  span_.pace(chain.search, *shortcuts_);
  chain.model.limit =
      std::min(chain.stretch_end, chain.model.at.calls() + calls + chain.search.move().size());
  chain.ended = chain.search.run(chain.model);
  return chain.can_go_on();
}

// It may be broken off, and then goes on at the next call. `calls` is 0 for that.
void DeltaAnnealing::run_stretch(SearchWorker& worker, std::uint64_t calls) {
  for (const auto& chain : chains_) {
    if (calls > 0) chain->stretch_end = chain->model.at.calls() + calls;
  }
  if (shortcuts_->run_chains) {
    shortcuts_->run_chains(*this, chains_.size());
  } else {
    for (std::size_t k = 0; k < chains_.size(); ++k) advance(k, 1 << 16);
  }
  for (const auto& chain : chains_) {
    const std::uint64_t made = chain->model.at.calls();
    worker.gateway().record_deltas(made - std::exchange(chain->counted, made));
  }
}

Task DeltaAnnealing::anneal(SearchWorker& worker, const Solution& x, Cycle cycle, TimeSpan span,
                            double& work) {
  Gateway& gateway = worker.gateway();
  Shortcuts& shortcuts = worker.shortcuts();
  shortcuts_ = &shortcuts;
  span_ = span;
  const std::uint64_t n = gateway.deltas_per_evaluation();
  const std::uint64_t count = chains_.size();
  const auto is_usable = [&] { return DeltaPoint::is_usable(problem_, gateway); };
  cycle.length /= static_cast<double>(count);
  for (const auto& chain : chains_) {
    chain->model.start(x, gateway);
    chain->search.start(x.x, cycle);
    chain->ended = false;
    ++cycle.seed;
  }
  // The first moves change each variable in turn, so a run that grows long checks them all.
  const std::uint64_t checks =
      std::max(first_checks_, std::min(gateway.spent() / kEvaluationsPerCheck, n));
  if (checks > 2 * checked_ || (checks == n && checked_ < n))
    co_await check_moves(worker, *chains_[0], checked_ = checks);
  const auto goes_on = [](const auto& chain) { return chain->can_go_on(); };
  const auto has_ended = [](const auto& chain) { return chain->ended; };
  for (std::uint64_t stretch = std::max<std::uint64_t>(kFirstStretch * n, 1024);
       is_usable() && !shortcuts.closing && !std::ranges::all_of(chains_, has_ended);
       stretch = std::max(std::min(8 * stretch, kLongestStretch), stretch)) {
    const std::uint64_t calls = std::min(stretch, gateway.deltas_left(count) / count);
    if (calls < n) break;
    shortcuts.holds_gain = true;
    run_stretch(worker, calls);
    while (std::ranges::any_of(chains_, goes_on) && !shortcuts.closing) {
      worker.begin(x);
      co_await worker.evaluate(Phase::flood);
      if (!is_usable()) break;
      run_stretch(worker, 0);
    }
    const auto lowest = [](const auto& chain) { return chain->model.best.score.value; };
    co_await report(worker, **std::ranges::min_element(chains_, {}, lowest));
    shortcuts.holds_gain = false;
  }
  work += chains_[0]->model.work() + chains_[0]->search.annealing.own_work();
}

// Holds the chain's next moves against the objective, one by one. The chain must stand on a point
// that has been evaluated.
Task DeltaAnnealing::check_moves(SearchWorker& worker, Chain& chain, std::uint64_t count) {
  Gateway& gateway = worker.gateway();
  DeltaModel& model = chain.model;
  const auto has_room = [&] {
    return DeltaPoint::is_usable(problem_, gateway) && gateway.deltas_left(4) > 0 &&
           !worker.shortcuts().closing;
  };
  for (model.limit = 0; count > 0 && has_room() && !chain.search.run(model); --count) {
    const Move& move = chain.search.move();
    tried_.x = model.point();
    for (const auto [i, index] : move) tried_.x[i] = index;
    const double predicted = model.at.rise(move);
    gateway.record_deltas(model.at.calls() - std::exchange(chain.counted, model.at.calls()));
    co_await visit(worker, tried_, Phase::flood);
    if (!DeltaPoint::is_usable(problem_, gateway)) break;
    model.at.go_to(model.point(), gateway);
    const double actual = tried_.score.value - model.value;
    const double size = std::abs(model.value) + model.size;
    const double step = chain.search.annealing.typical_rise() + std::abs(actual);
    // Half a move may lead to a point that has no value, but a single change cannot.
    const bool is_wrong =
        std::isfinite(predicted) ? !agrees(predicted, actual, size, step) : move.size() == 1;
    if (tried_.score.feasible() && std::isfinite(actual) && is_wrong)
      report_mismatch(problem_, model.point(), tried_.x, predicted, actual);
    model.limit = model.at.calls() + move.size();
    chain.ended = chain.search.run(model);
    model.limit = 0;
    if (chain.ended) break;
  }
  gateway.record_deltas(model.at.calls() - std::exchange(chain.counted, model.at.calls()));
}

// Evaluates the chain's best point, if delta says that it is a gain.
Task DeltaAnnealing::report(SearchWorker& worker, Chain& chain) {
  Gateway& gateway = worker.gateway();
  DeltaModel& model = chain.model;
  const double predicted = model.best.score.value;
  const double bar = gateway.incumbent().best().score.value;
  if (!(predicted < bar - 1e-13 * std::abs(bar)) && !model.has_reached_target()) co_return;
  model.save_best();
  tried_.x = model.best.x;
  co_await visit(worker, tried_, Phase::flood);
  const double actual = tried_.score.value;
  if (!tried_.score.feasible() || !std::isfinite(actual + predicted) ||
      !DeltaPoint::is_usable(problem_, gateway)) {
    for (const auto& each : chains_) each->ended = true;  // delta knows nothing of failed points
    co_return;
  }
  if (!agrees(predicted, actual, model.size, chain.search.annealing.typical_rise())) {
    // Some move on the way was wrong. Look for one, to be able to name its variable.
    const Solution from = model.evaluated;
    const Solution to = tried_;
    const std::uint64_t moves = 200 + 20 * from.x.size();
    for (const Solution* start : {&from, &to}) {
      if (!DeltaPoint::is_usable(problem_, gateway)) break;
      model.start(*start, gateway);
      chain.search.start(start->x, {1e9, 1, start->key});
      co_await check_moves(worker, chain, moves);
    }
    report_mismatch(problem_, from.x, to.x, predicted - from.score.value,
                    actual - from.score.value);
  }
  model.value += actual - predicted;
  model.best.score.value = actual;
  model.evaluated = tried_;
  model.size = std::abs(actual) + std::abs(model.value);
  model.at.go_to(model.point(), gateway);
}

}  // namespace intfill
