// CMA-ES with restarts and growing populations, over the ordered variables of a space with real
// ones. It sees the trend under a rugged function, and learns how the variables move together.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/covariance_adaptation.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

// With more variables, a covariance takes longer to learn than most runs last.
constexpr std::size_t kMostEvolvedVariables = 200;
// The first standard deviation, as a share of each range. A wider one sees more of the trend, and
// takes longer to converge.
constexpr double kFirstDeviation = 0.25;
// The factor on the default population at each start, and its limit. A larger population
// averages over more ripples, in proportionately more evaluations.
constexpr double kPopulationGrowth = 1.5;
constexpr double kMostPopulationFactor = 24;
// The least deviation of an integer, in its steps. More keeps trying its neighbours, and spoils
// more samples for the other variables.
constexpr double kLeastIntegerDeviation = 0.27;
// A run ends at this deviation, as a share of each range, since a local search then finishes sooner
// if the function is smooth. In case it is not, a run that has found a best point goes on until its
// deviation is kShareAfterGain of what it was then.
constexpr double kConvergedDeviation = 1e-4;
constexpr double kShareAfterGain = 0.01;
// Generations without progress that end a run: once it has converged, and otherwise.
constexpr double kConvergedPatience = 5;
constexpr double kGenerationPatience = 30;
// Evaluations per variable in a turn. Longer turns end a run sooner, and delay the other
// heuristics.
constexpr double kTurnLength = 60;

// The coarsest come first, so that the finer ones can make up for their rounding.
Variables evolved_variables(const Box& box, const Point& x) {
  Variables variables;
  const Flags active = box.active(x);
  for (const std::size_t i : box.free()) {
    if (active[i] && !box.unordered(i) && !box.permuted(i)) variables.push_back(i);
  }
  std::ranges::sort(variables, {}, [&](std::size_t i) { return std::pair(box.last(i), i); });
  return variables;
}

// One run of CMA-ES, in positions from 0 to 1. The other variables stay as they are at its start.
class Evolution {
 public:
  Evolution(const Box& box, Solution start, Variables variables, std::size_t population)
      : box_(box),
        start_(std::move(start)),
        variables_(std::move(variables)),
        distribution_(positions_of(start_.x), first_deviations(), population) {}

  [[nodiscard]] const Solution& best() const { return best_; }
  [[nodiscard]] bool ended() const { return ended_; }

  Task run_generation(WorkerContext& context, Phase phase) {
    SearchWorker& worker = context.worker;
    worker.begin(start_);
    while (worker.size() < distribution_.population()) {
      distribution_.sample(context.random, [&](std::size_t c, double drawn) {
        const Index index = box_.index_at(variables_[c], drawn);
        worker.change(variables_[c], index);
        return box_.position(variables_[c], index);
      });
      context.add(start_);
    }
    co_await context.evaluate(phase);
    const std::vector<Vector> ranked = ranked_positions(worker);
    keep_best(context);
    ended_ = !distribution_.update(ranked, context.shared.work.spent) || has_stalled();
    for (std::size_t c = 0; c < variables_.size() && !ended_; ++c) {
      if (!box_.real(variables_[c])) distribution_.raise_deviation(c, least_deviation(c));
    }
  }

 private:
  [[nodiscard]] Vector positions_of(const Point& x) const {
    Vector positions;
    for (const std::size_t i : variables_) positions.push_back(box_.position(i, x[i]));
    return positions;
  }
  // An integer's range counts half a step beyond each end.
  [[nodiscard]] Vector first_deviations() const {
    Vector result;
    for (const std::size_t i : variables_)
      result.push_back(kFirstDeviation * (1 + 1 / static_cast<double>(box_.last(i))));
    return result;
  }
  [[nodiscard]] double least_deviation(std::size_t c) const {
    const std::size_t i = variables_[c];
    const Index index = std::min(box_.index_at(i, distribution_.mean()[c]), box_.last(i) - 1);
    return kLeastIntegerDeviation * (box_.position(i, index + 1) - box_.position(i, index));
  }

  [[nodiscard]] std::vector<Vector> ranked_positions(const SearchWorker& worker) const {
    Variables order(worker.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(
        order, [&](std::size_t a, std::size_t b) { return worker.score(a) < worker.score(b); });
    std::vector<Vector> ranked;
    Point point = start_.x;
    for (const std::size_t j : order) {
      worker.proposal(j).write_to(point.data());
      ranked.push_back(positions_of(point));
    }
    return ranked;
  }

  [[nodiscard]] double real_deviation() const {
    double widest = 0;
    for (std::size_t c = 0; c < variables_.size(); ++c) {
      if (box_.real(variables_[c])) widest = std::max(widest, distribution_.deviation(c));
    }
    return widest;
  }

  // Keeps the run's best point. A gain that only refines the reals of the same integers counts as
  // progress only if it beats the incumbent.
  void keep_best(WorkerContext& context) {
    Solution lowest = start_;
    context.worker.move(lowest, context.worker.lowest());
    ++stalled_;
    if (best_.x.empty()) best_ = lowest;
    if (best_.score <= lowest.score) return;
    const bool leads = lowest.key == context.shared.incumbent.best().key;
    const auto is_real = [&](std::size_t i) { return box_.real(i); };
    const auto is_new = [&](std::size_t i) { return !is_real(i) && lowest.x[i] != best_.x[i]; };
    if (leads || std::ranges::all_of(variables_, is_real) ||
        std::ranges::any_of(variables_, is_new))
      stalled_ = 0;
    if (leads) tolerance_ = std::min(tolerance_, kShareAfterGain * real_deviation());
    best_ = std::move(lowest);
  }

  [[nodiscard]] bool has_stalled() const {
    const double per_sample =
        static_cast<double>(variables_.size()) / static_cast<double>(distribution_.population());
    if (stalled_ > kGenerationPatience * (1 + per_sample)) return true;
    for (std::size_t c = 0; c < variables_.size(); ++c) {
      if (box_.real(variables_[c])) continue;
      if (stalled_ <= kConvergedPatience || distribution_.deviation(c) > 1.5 * least_deviation(c))
        return false;
    }
    return real_deviation() <= tolerance_;
  }

  const Box& box_;
  Solution start_;
  Variables variables_;
  CovarianceAdaptation distribution_;
  Solution best_;
  double tolerance_ = kConvergedDeviation;
  double stalled_ = 0;  // generations since the last progress
  bool ended_ = false;
};

class Covariance final : public Heuristic {
  // A run goes on over several turns. Its best point is handed over when it wins, or at the end.
  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    if (evolutions_.size() <= context.number) evolutions_.resize(context.number + 1);
    if (!evolutions_[context.number]) evolutions_[context.number] = start(context.box, x);
    Evolution* const evolution = evolutions_[context.number].get();
    if (evolution == nullptr) co_return;
    const double until = context.effort() + kTurnLength * static_cast<double>(context.shared.n);
    while (!evolution->ended() && context.effort() < until)
      co_await evolution->run_generation(context, phase());
    if (evolution->ended() || evolution->best().score < x.score) x = evolution->best();
    if (evolution->ended()) evolutions_[context.number].reset();
  }

  std::unique_ptr<Evolution> start(const Box& box, const Solution& x) {
    Variables variables = evolved_variables(box, x.x);
    if (variables.size() < 2) return nullptr;
    population_factor_ = std::min(population_factor_ * kPopulationGrowth, kMostPopulationFactor);
    const double population =
        population_factor_ *
        static_cast<double>(CovarianceAdaptation::default_population(variables.size()));
    return std::make_unique<Evolution>(box, x, std::move(variables),
                                       static_cast<std::size_t>(population));
  }

  std::vector<std::unique_ptr<Evolution>> evolutions_;  // of each worker
  double population_factor_ = 1;
};

}  // namespace

std::unique_ptr<Heuristic> make_covariance(SharedState& shared) {
  if (!shared.box.has_real() || shared.n < 2 || shared.n > kMostEvolvedVariables) return nullptr;
  return std::make_unique<Covariance>();
}

}  // namespace intfill
