#include "search/heuristics/permutation_neighbourhood.hpp"

namespace intfill {
namespace {

// Trials per item over which gains fade. Fewer find the right kind of move sooner, with less
// certainty.
constexpr double kGainMemory = 10;
// The weight of a kind that gains nothing, against 1 for the best. It lets that kind come back.
constexpr double kLeastKindWeight = 0.01;
// The share of the moves that are not screened, and so measure the model's error.
constexpr double kUnscreened = 0.1;
// A move is passed over if its predicted rise is this many errors too high. So a model that does
// not predict passes over little. Fewer save evaluations, and miss more of the large gains.
constexpr double kScreeningMargin = 1.6;
// Terms that may be summed for one proposal. More save evaluations where a model is exact.
constexpr std::size_t kScreeningWork = 400;
// Rises are uneven if their mean is this many times their geometric mean.
constexpr double kUneven = 1.6;
constexpr double kLeastRises = 20;

}  // namespace

PermutationNeighbourhood::PermutationNeighbourhood(Structure::Block block) : block_(block) {
  for (std::size_t k = 0; k < kKinds; ++k) {
    const auto terms = static_cast<PermutationModel::Terms>(k);
    kinds_.push_back({PermutationModel::moves_for(terms, block.size), {terms, block.size}});
  }
}

// Probability matching on a high power of the gain per trial, with a bonus for few trials.
std::size_t PermutationNeighbourhood::choose_kind(Random& random) const {
  const auto rate = [](const Kind& kind) { return kind.gains > 0 ? kind.gains / kind.trials : 0; };
  double best = 0;
  for (const Kind& kind : kinds_) best = std::max(best, rate(kind));
  if (best == 0) return random.below(kKinds);
  std::array<double, kKinds> sums{};
  double sum = 0;
  for (std::size_t k = 0; k < kKinds; ++k) {
    const double merit = std::min(rate(kinds_[k]) / best + 2 / (kinds_[k].trials + 1), 1.0);
    const double cube = merit * merit * merit;
    sums[k] = sum += kLeastKindWeight + cube * cube;
  }
  return static_cast<std::size_t>(std::ranges::lower_bound(sums, sum * random.uniform()) -
                                  sums.begin());
}

void PermutationNeighbourhood::open(SearchWorker& worker, const Solution& x,
                                    const PermutationMove& move) const {
  move.for_each_change([&](std::size_t place, std::size_t source) {
    worker.change(block_.first + place, x.x[block_.first + source]);
  });
}

// Takes the first new move that passes, or else the one that comes nearest. Always taking the
// likeliest would favour moves that change next to nothing.
PermutationNeighbourhood::Trial PermutationNeighbourhood::propose(WorkerContext& context,
                                                                  const Solution& x,
                                                                  double threshold) {
  constexpr std::size_t kDrawWork = 4;
  constexpr std::size_t kLookupWork = 30;
  SearchWorker& worker = context.worker;
  Trial trial{choose_kind(context.random), {}, context.random.uniform() >= kUnscreened, 0};
  if (is_uneven_) trial = {0, {}, false, 0};
  Kind& kind = kinds_[trial.kind];
  double nearest = kInfinity;
  for (std::size_t work = 0; work < kScreeningWork;) {
    const PermutationMove move = kind.moves.next(context.random);
    if (trial.considered++ == 0) trial.move = move;
    const PermutationModel::Prediction predicted = kind.model.predict(items(x), move);
    work += kDrawWork + predicted.terms;
    const double excess = (predicted.rise - threshold) / std::sqrt(predicted.variance);
    if (excess >= nearest) continue;
    open(worker, x, move);
    const bool known = worker.gateway().knows(worker.open_key());
    worker.drop();
    if (known) {
      work += kLookupWork;
      continue;
    }
    nearest = excess;
    trial.move = move;
    if (!trial.screened || excess <= kScreeningMargin * kind.model.error()) break;
  }
  open(worker, x, trial.move);
  context.add(x);
  return trial;
}

void PermutationNeighbourhood::learn(const Solution& x, const Trial& trial, double rise,
                                     bool fresh) {
  const double kept = 1 - 1 / (kGainMemory * static_cast<double>(block_.size));
  for (Kind& each : kinds_) {
    each.gains = each.gains > 1e-100 ? kept * each.gains : 0;  // subnormal numbers are slow
    each.trials *= kept;
  }
  Kind& kind = kinds_[trial.kind];
  ++kind.trials;
  if (!std::isfinite(rise)) return;
  kind.model.learn(items(x), trial.move, rise, !trial.screened);
  if (trial.kind == 0 && !trial.screened && rise > 0 && rise < 1e150) {
    rise_sum_ += rise;
    log_sum_ += std::log(rise);
    ++rises_;
    is_uneven_ = rises_ > kLeastRises && lead_ > 0 &&
                 rise_sum_ / rises_ > kUneven * std::exp(log_sum_ / rises_);
  }
  if (typical_size_ == 0) typical_size_ = std::abs(rise);
  if (!fresh || rise >= 0) return;
  lead_ += trial.kind == 0 ? 1 : -1;
  // One huge gain, such as the end of a penalty, must not outweigh all the others.
  typical_size_ += (std::min(-rise, 5 * typical_size_) - typical_size_) / 10;
  kind.gains += std::min(-rise / typical_size_, 3.0);
}

void PermutationNeighbourhood::age() {
  for (Kind& kind : kinds_) kind.model.age();
}

}  // namespace intfill
