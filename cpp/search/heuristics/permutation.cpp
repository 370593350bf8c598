// The search on permutations: a first-improvement descent, and cycles of simulated annealing whose
// temperature follows a falling rate of acceptance.
#include <optional>

#include "search/heuristics/permutation_neighbourhood.hpp"

namespace intfill {
namespace {

// A cycle takes this many evaluations per item, and this share of those so far. Longer cycles go
// deeper, but a run that stops in the middle of one gains nothing by it.
constexpr double kShortestCycle = 20;
constexpr double kCycleGrowth = 0.5;
// The share of the moves considered that go uphill at the start of a cycle. More leave a basin
// sooner, and take longer to come down.
constexpr double kUphillRate = 0.04;
// Of the moves considered for one evaluation. More would make most evaluations go uphill.
constexpr double kMostConsidered = 5;
// Moves that tie let the search travel without climbing. One in this many halves the uphill rate.
constexpr double kTiesThatHalve = 40;

// Where costs are of very uneven size, a temperature that suits the usual move never shifts the
// costly items. Then the search kicks up to this share of the places, and descends until this share
// of n^2 swaps have failed.
constexpr double kKickedShare = 0.7;
constexpr double kFailedShare = 0.3;
constexpr double kUnevenCycle = 5;  // evaluations per item

// What a move adds to the quantity that is being lowered: the value, or first the violation.
double rise_of(const Score& from, const Score& to) {
  if (from.has_value() != to.has_value()) return kNaN;
  if (from.has_value() && !from.feasible()) return to.violation - from.violation;
  return to.value - from.value;
}

class PermutationSearch final : public Heuristic {
 public:
  explicit PermutationSearch(const SharedState& shared) {
    for (const Structure::Block block : shared.box.structure()->permutations()) {
      if (block.size < 2) continue;
      blocks_.push_back(block);
      portion_ += static_cast<double>(block.size) / static_cast<double>(shared.n);
    }
    neighbourhoods_.resize(2 * blocks_.size());
  }

 private:
  // Other variables keep their part of the evaluations.
  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    if (timing == Timing::long_run) return portion_ > 0.5;
    return timing != Timing::polish ||
           annealed_ <= portion_ * static_cast<double>(context.shared.statistics.evaluations);
  }
  [[nodiscard]] double weight(const WorkerContext& /*context*/) const override {
    return share() * portion_ / (portion_ + 8 * (1 - portion_));
  }

  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    const Flags active = context.box.active(x.x);
    Variables places;  // the block of each active place
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      if (active[blocks_[b].first]) std::fill_n(places.extend(blocks_[b].size), blocks_[b].size, b);
    }
    if (places.empty()) co_return;
    if (timing == Timing::perturbation && is_uneven(places, x))
      co_await kick(context, blocks_[context.random.pick(places)], x);
    Task search =
        timing == Timing::neighbourhood ? descend(context, places, x) : anneal(context, places, x);
    co_await search;
  }

  bool is_uneven(const Variables& places, const Solution& x) {
    return neighbourhood(places[0], x).is_uneven();
  }
  Task kick(WorkerContext& context, Structure::Block block, Solution& x) {
    const auto most = static_cast<std::size_t>(kKickedShare * static_cast<double>(block.size));
    for (std::size_t swaps = 2 + context.random.up_to(most); swaps > 0; --swaps) {
      const std::size_t first = block.first + context.random.below(block.size);
      std::swap(x.x[first], x.x[block.first + context.random.below(block.size)]);
    }
    return context.start_at(x, phase());
  }

  // Violations and values have their own models.
  PermutationNeighbourhood& neighbourhood(std::size_t block, const Solution& x) {
    auto& made = neighbourhoods_[2 * block + (x.score.feasible() ? 1 : 0)];
    return made ? *made : made.emplace(blocks_[block]);
  }

  // Evaluates a group of neighbours, and moves to the lowest unless it rises above the threshold.
  Task step(WorkerContext& context, const Variables& places, Solution& x, double threshold) {
    SearchWorker& worker = context.worker;
    PermutationNeighbourhood& moves = neighbourhood(context.random.pick(places), x);
    SmallVector<PermutationNeighbourhood::Trial> trials;
    worker.begin(x);
    while (trials.size() < context.width()) trials.push_back(moves.propose(context, x, threshold));
    co_await context.evaluate(phase());
    for (std::size_t j = 0; j < trials.size(); ++j) {
      const double rise = rise_of(x.score, worker.score(j));
      const bool allowed = worker.score(j).violation <= x.score.violation;
      moves.learn(x, trials[j], rise, allowed && worker.fresh(j));
      considered_ += (static_cast<double>(trials[j].considered) - considered_) / 100;
      if (worker.fresh(j)) ties_ = std::max(ties_ + ((rise == 0 ? 1 : 0) - ties_) / 300, 1e-9);
    }
    const Score& lowest = worker.score(worker.lowest());
    const bool loses_feasibility = x.score.feasible() && !lowest.feasible();
    if (lowest <= x.score || (rise_of(x.score, lowest) < threshold && !loses_feasibility)) {
      worker.move(x, worker.lowest());
      moves.age();
    }
  }

  // It stops long before every move has failed, since annealing finds the last gains sooner.
  Task descend(WorkerContext& context, const Variables& places, Solution& x) {
    const auto n = static_cast<double>(places.size());
    for (double failures = 0; failures < (is_uneven(places, x) ? kFailedShare * n * n : n);) {
      const Score before = x.score;
      co_await step(context, places, x, 0);
      failures = x.score < before ? 0 : failures + static_cast<double>(context.worker.size());
    }
  }

  // Moves x to the lowest point of one cycle.
  Task anneal(WorkerContext& context, const Variables& places, Solution& x) {
    const auto evaluations = [&] { return static_cast<double>(context.worker.evaluations()); };
    const auto n = static_cast<double>(places.size());
    const double length = is_uneven(places, x)
                              ? kUnevenCycle * n
                              : kShortestCycle * n + kCycleGrowth * portion_ * evaluations();
    const bool feasible = x.score.feasible();
    Solution y = x;
    double temperature = 0;
    std::size_t idle = 0;  // steps in a row that met no new point
    for (double done = 0;
         done < length && idle <= places.size() && y.score.feasible() == feasible;) {
      if (temperature == 0)
        temperature = 0.3 * neighbourhood(context.random.pick(places), y).typical_size();
      const Score before = y.score;
      const double effort = context.effort();
      const double start = evaluations();
      co_await step(context, places, y, -temperature * std::log(1 - context.random.uniform()));
      if (y.score <= x.score) x = y;
      done += context.effort() - effort;
      annealed_ += evaluations() - start;
      idle = evaluations() == start ? idle + 1 : 0;
      if (idle > 0) continue;
      const double wanted = kUphillRate * (1 - done / length) *
                            std::min(considered_, kMostConsidered) / (1 + kTiesThatHalve * ties_);
      temperature *= 1 + 0.1 * (wanted - (before < y.score ? 1 : 0));
    }
  }

  std::vector<Structure::Block> blocks_;
  std::vector<std::optional<PermutationNeighbourhood>> neighbourhoods_;
  double portion_ = 0;     // of the variables that are places
  double annealed_ = 0;    // evaluations
  double considered_ = 1;  // moves for each proposal, of late
  double ties_ = 0;        // their share of the recent evaluations
};

}  // namespace

std::unique_ptr<Heuristic> make_permutation_search(SharedState& shared) {
  const auto permuted = [&](std::size_t i) { return shared.box.permuted(i); };
  if (std::ranges::none_of(shared.box.free(), permuted)) return nullptr;
  return std::make_unique<PermutationSearch>(shared);
}

}  // namespace intfill
