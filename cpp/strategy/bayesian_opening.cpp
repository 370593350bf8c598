#include "strategy/bayesian_opening.hpp"

#include "strategy/searches.hpp"

namespace intfill {
namespace {

// Points with no gain after which the opening ends. More suits rough problems, and fewer those that
// a descent finishes exactly: smooth ones on long axes, and ones with many variables.
constexpr double kOpeningPatience = 100;
constexpr double kPatienceOnLongAxes = 15;
constexpr double kFewVariables = 16;
// The points that it tries under noise, however many samples each gets.
constexpr std::uint64_t kLeastNoisyPoints = 100;
// Evaluations that the descent's models may lose for each point of the opening, on long axes. They
// land on the minimum of a smooth problem sooner, and are of no use on a rough one.
constexpr double kFitShare = 0.3;
// The first stride of the descent after it, as a share of each range. It is short, since the
// opening's best point is most likely near a good minimum.
constexpr double kStrideAfterOpening = 0.05;

class SearchWithOpening final : public DefaultSearch {
 public:
  using DefaultSearch::DefaultSearch;

 private:
  Task open(IteratedLocalSearch& loop, const Point& x0) override {
    return opening_.start(loop.context(), loop, x0);
  }

  BayesianOpening opening_{shared()};
};

}  // namespace

BayesianOpening::BayesianOpening(SharedState& shared)
    : shared_(shared),
      steps_(shared.surrogate),
      plain_(shared.problem.other_objectives() == 0 && !shared.box.sampled()),
      long_axes_(exists() && plain_ && has_mostly_long_axes(shared.box)) {}

bool BayesianOpening::is_open() const {
  if (!exists() || !shared_.gateway.archiving() || steps_->surrogate().is_exhausted()) return false;
  if (shared_.box.sampled()) {
    const Statistics& counts = shared_.statistics;
    return counts.evaluations < Surrogate::kNoisyOpening ||
           counts.phases[static_cast<std::size_t>(Phase::surrogate)] < kLeastNoisyPoints;
  }
  const double few = std::min(kFewVariables / static_cast<double>(shared_.n), 1.0);
  const double patience = few * few * (long_axes_ ? kPatienceOnLongAxes : kOpeningPatience);
  // A descent knows no descriptors, so in a pool it would be a random search.
  return steps_->stall() < patience + static_cast<double>(largest_pool(*shared_.problem.space));
}

Task BayesianOpening::step(WorkerContext& context, Solution& x) {
  co_await steps_->evaluate(context, 1, x);
  if (!plain_ || !shared_.incumbent.best().score.has_value()) co_return;
  x = shared_.incumbent.best();
  if (long_axes_) co_await give_fits_a_turn(context, x);
}

Task BayesianOpening::start(WorkerContext& context, IteratedLocalSearch& search, const Point& x0) {
  Solution x{x0, 0, {}};
  if (exists() && !x0.empty()) co_await context.start_at(x);
  const double stride = is_open() ? kStrideAfterOpening : kFirstStride;
  while (is_open()) co_await step(context, x);
  co_await search.open(x.x, stride);
}

// A turn that gains is free, and does not prolong the opening.
Task BayesianOpening::give_fits_a_turn(WorkerContext& context, Solution& x) {
  scheduler_.next({1, 0});  // the surrogate has had its turn
  scheduler_.charge(model, 1);
  for (Heuristic* fit : shared_.heuristics.at(Timing::descent)) {
    if (steps_->stall() < 2 || context.number > 0 || !fit->applies(context, Timing::descent) ||
        scheduler_.next({1, kFitShare}) != fits)
      continue;
    const Score best = x.score;
    const double effort = context.effort();
    co_await fit->run(context, Timing::descent, x);
    if (x.score == best) scheduler_.charge(fits, context.effort() - effort);
    steps_->ignore_gains();
  }
}

std::unique_ptr<Search> make_exact_search(Environment& environment, Options& options,
                                          std::uint64_t seed) {
  return std::make_unique<SearchWithOpening>(environment, options, seed);
}

}  // namespace intfill
