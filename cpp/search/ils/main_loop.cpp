#include "search/ils/main_loop.hpp"

namespace intfill {
namespace {

// Evaluations per n + 1 with no gain before a restart. More suits a single funnel, fewer many.
constexpr double kRestartPatience = 100;
// Evaluations per n + 1 over which a perturbation's reward is halved.
constexpr double kRewardHalfLife = 20;
// Steps of own work that count as one evaluation, so that a slow heuristic gets fewer turns.
constexpr double kWorkPerEvaluation = 1e5;

}  // namespace

IteratedLocalSearch::IteratedLocalSearch(SearchWorker& worker, SharedState& shared,
                                         std::size_t number)
    : context_(worker, shared, number),
      shared_(shared),
      local_search_(context_),
      descent_(local_search_.descent),
      selector_(shared.heuristics.at(Timing::perturbation).size()),
      current_(context_.current) {}

Task IteratedLocalSearch::open(const Point& x0, double stride) {
  x_.x = x0;
  return start(stride);
}

// A local search from x, or from a random point if that is empty.
Task IteratedLocalSearch::start(double stride) {
  const bool first = leads() && !started();
  if (x_.x.empty()) shared_.box.draw(shared_.random, x_.x);
  co_await context_.start_at(x_);
  // A failed point shows no way down, so a random point is as likely to be valid as its neighbours.
  for (int known = 0; x_.score.failed() && known < 16;
       known = context_.worker.fresh(0) ? 0 : known + 1) {
    shared_.box.draw(shared_.random, x_.x);
    co_await context_.start_at(x_);
  }
  descent_.activate_all(stride);
  // On a wide box the first descent is long, and an exact model makes the rest of it needless.
  if (first && shared_.statistics.evaluations < 10 * shared_.n) {
    co_await descent_.run(x_, 3);
    if (!descent_.finished()) co_await run_heuristics(Timing::analysis, x_);
    if (shared_.has_exact_model) descent_.stop();
  }
  co_await local_search_.run(x_, shared_.has_exact_model && first ? x_.score : Score{});
  accept();
}

Task IteratedLocalSearch::iterate() {
  if (!shared_.work.can_afford_iteration()) {
    for (Heuristic* cheap : shared_.heuristics.at(Timing::long_run)) {
      if (!cheap->applies(context_, Timing::long_run)) continue;
      co_await run_cheap_heuristic(*cheap);
      co_return;
    }
  }
  const std::uint64_t proposals = context_.proposals();
  const Score best = shared_.incumbent.best().score;
  // Part of the iteration's cost is charged now, or every worker would begin one on the same
  // credit.
  constexpr double kAdvance = 200;
  shared_.work.charge_iteration(kAdvance);

  if (leads()) {
    co_await run_heuristics(Timing::analysis, current_);
    co_await run_heuristics(Timing::model_search, x_);
    if (shared_.incumbent.best().key != checked_) co_await search_around_incumbent();
  }
  if (has_stalled()) co_await restart();
  co_await perturb_and_search();

  // An iteration that finds a new best point earns credit for ten more that are as costly.
  const double copying = 10 + static_cast<double>(shared_.box.dimension()) / 5;
  const double points = static_cast<double>(context_.proposals() - proposals) + copying;
  const bool gained = current_.score < best && current_.key == shared_.incumbent.best().key;
  shared_.work.charge_iteration((gained ? -10 : 1) * points - kAdvance);
}

Task IteratedLocalSearch::run_heuristics(Timing timing, Solution& x) {
  for (Heuristic* heuristic : shared_.heuristics.at(timing)) {
    if (heuristic->applies(context_, timing)) co_await heuristic->run(context_, timing, x);
  }
}

// A heuristic, another worker or the user may have found a point under every known minimum. And on
// a plateau the descent moves away from the incumbent, whose neighbours decide `optimality`.
Task IteratedLocalSearch::search_around_incumbent() {
  const Solution& best = shared_.incumbent.best();
  const bool is_new = shared_.elites.size() == 0 || best.score < shared_.best_minimum;
  const bool has_lasted =
      shared_.statistics.evaluations > shared_.incumbent.last_gain() + 30 * (shared_.n + 1);
  if (!is_new && !has_lasted) co_return;
  checked_ = best.key;
  x_.x = best.x;
  co_await context_.start_at(x_);
  if (is_new) {
    descent_.activate_all(0);
    co_await local_search_.run(x_, {});
    accept();
  } else {
    co_await descent_.verify(x_);
  }
}

// The wait for a gain is extended by the effort from the last restart to the last gain.
bool IteratedLocalSearch::has_stalled() const {
  const double patience =
      kRestartPatience * static_cast<double>(shared_.n + 1) + last_gain_ - restarted_;
  return shared_.restarts && context_.effort() - last_gain_ > patience;
}

// Restarts alternate between a random point and the best minimum.
Task IteratedLocalSearch::restart() {
  current_.score = {};
  restarted_ = last_gain_ = context_.effort();
  if (++restarts_ % 2 == 0 && shared_.elites.size() > 0) {
    current_.save(context_.worker, shared_.elites[0]);
  } else {
    x_.x.clear();
    co_await start(kFirstStride);
  }
}

Task IteratedLocalSearch::perturb_and_search() {
  const Heuristics::List& perturbations = shared_.heuristics.at(Timing::perturbation);
  const auto cost = [&] { return context_.effort() + shared_.work.spent / kWorkPerEvaluation; };
  const double before = cost();
  const Score best = shared_.incumbent.best().score;
  const std::size_t k = selector_.next([&](std::size_t each) {
    const Heuristic& heuristic = *perturbations[each];
    return heuristic.applies(context_, Timing::perturbation) ? heuristic.weight(context_) : 0;
  });
  Heuristic* const chosen = k < perturbations.size() ? perturbations[k] : nullptr;
  current_.restore(context_.worker, x_);
  if (chosen != nullptr) {
    co_await chosen->run(context_, Timing::perturbation, x_);
  } else {  // with every perturbation switched off, the search must still move on
    shared_.box.draw(shared_.random, x_.x);
    co_await context_.start_at(x_);
  }
  if (x_.key != current_.key && !x_.score.failed()) {
    Task search =
        chosen == nullptr || chosen->is_global() ? search_other_region() : search_nearby();
    co_await search;
    accept();
  }
  if (chosen == nullptr) co_return;
  const double effort = cost() - before + 0.5;
  const double half_life = kRewardHalfLife * static_cast<double>(shared_.n + 1);
  selector_.reward(k, shared_.incumbent.best().score < best, effort, half_life);
  selector_.charge(k, effort);
}

// The local search after a global perturbation. Its minimum is promising if among the best few.
Task IteratedLocalSearch::search_other_region() {
  constexpr std::size_t kFew = 3;
  const Elites& elites = shared_.elites;
  descent_.activate_all(kFirstStride);
  return local_search_.run(
      x_, kFew < elites.size() ? std::max(current_.score, elites[kFew].score) : Score{});
}

// The step from the current solution to a better minimum near it may be worth repeating.
Task IteratedLocalSearch::search_nearby() {
  descent_.activate_after(current_, x_);
  co_await local_search_.run(x_, current_.score);
  if (current_.score <= x_.score) co_return;
  const Key minimum = x_.key;
  co_await descent_.extrapolate(x_, current_);
  if (x_.key != minimum) co_await local_search_.run(x_, current_.score);
}

// Starts from one of the best minima, and skips the local search unless it beats the current
// solution. Its evaluations do not count towards a restart.
Task IteratedLocalSearch::run_cheap_heuristic(Heuristic& heuristic) {
  const Elites& elites = shared_.elites;
  const std::size_t rank = shared_.random.below(2 * elites.size() + 1);
  x_ = rank < elites.size() ? elites[rank] : current_;
  const Key origin = x_.key;
  const double effort = context_.effort();
  const std::uint64_t proposals = context_.proposals();
  context_.observed = false;
  co_await heuristic.run(context_, Timing::long_run, x_);
  context_.observed = true;
  if (x_.key != origin && x_.score < current_.score) {
    descent_.activate_all(0);
    co_await local_search_.run(x_, current_.score);
    accept();
  }
  restarted_ += context_.effort() - effort;
  last_gain_ += context_.effort() - effort;
  shared_.work.earn_by_cheap_points(static_cast<double>(context_.proposals() - proposals));
}

void IteratedLocalSearch::accept() {
  if (x_.score < current_.score) last_gain_ = context_.effort();
  if (x_.score <= current_.score) current_.save(context_.worker, x_);
}

}  // namespace intfill
