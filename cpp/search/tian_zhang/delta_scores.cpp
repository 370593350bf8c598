#include "search/tian_zhang/delta_scores.hpp"

namespace intfill {

bool DeltaScores::score(SearchWorker& worker, const Solution& x) {
  const std::uint64_t calls = point_.calls();
  point_.go_to(x.x, worker.gateway());
  worker_ = &worker;
  value_ = x.score.value;
  largest_ = std::max(largest_, std::abs(value_));
  next_ = 0;
  worker.shortcuts().wanted = true;
  if (worker.shortcuts().run_chains) {
    worker.shortcuts().run_chains(*this, 1);
  } else {
    advance(0, kUnlimited);
  }
  worker.gateway().record_deltas(point_.calls() - calls);
  return next_ == worker.size();
}

// A point that has been evaluated keeps its true score, so rounding cannot make it seem new and
// low.
bool DeltaScores::advance(std::size_t /*k*/, std::uint64_t calls) {
  SearchWorker& worker = *worker_;
  Gateway& gateway = worker.gateway();
  for (; next_ < worker.size() && calls > 0; ++next_, --calls) {
    const Key key = worker.key(next_);
    Score score;
    if (!gateway.recall(key, score, nullptr) &&
        (problem_.linear.empty() || !gateway.screen(worker.proposal(next_), key, score, nullptr))) {
      const double value = value_ + point_.rise(worker.changes(next_));
      score = value < kInfinity ? Score{0, value} : Score{};
    }
    worker.set_score(next_, score);
  }
  return next_ < worker.size();
}

void DeltaScores::check(const Solution& from, const Solution& to, double predicted) const {
  const double actual = to.score.value;
  if (!from.score.feasible() || !to.score.feasible() || !std::isfinite(actual + predicted)) return;
  if (agrees(predicted, actual, largest_, std::abs(actual - from.score.value))) return;
  report_mismatch(problem_, from.x, to.x, predicted - from.score.value, actual - from.score.value);
}

}  // namespace intfill
