#include "strategy/noise/sampling.hpp"

namespace intfill {
namespace {

// The shares of a known budget for the last race and for the last held-out samples. They are taken
// from the search, for a surer choice and a smaller standard error.
constexpr double kLastRace = 0.2;
constexpr double kLastHeldOut = 0.03;
// A budget this small has no last race: its few points differ by more than their noise.
constexpr double kBudgetWithoutRace = 12;

}  // namespace

double Sampling::left_for_race() const {
  return left() - std::floor(kLastHeldOut * budget() + std::min(2.0, budget() / 4));
}

// With an exact objective and noisy constraints, the race and the search need each other to the
// end.
double Sampling::left_for_search() const {
  const double share = gateway_.samples()->has_noise(0) ? kLastRace : 0;
  return left_for_race() - std::floor(share * std::max(budget() - kBudgetWithoutRace, 0.0));
}

void Sampling::add(SearchWorker& worker, const Point& x, Key key, SmallVector<Key>& keys) {
  keys.push_back(key);
  Plan& plan = planned_[key];
  const Index number = gateway_.unused_sample(key, plan.next);
  plan = {number + 1, plan.count + 1};
  worker.change_to(x);
  if (number > 0) worker.change(shared_.box.variables(), number);
  worker.add();
}

void Sampling::add_held_out(SearchWorker& worker) {
  held_number_ = std::max(held_number_, gateway_.samples()->next_held_out());
  if (held_number_ <= Box::kLastSample) worker.add(shared_.box.variables(), held_number_++);
}

Task Sampling::evaluate(WorkerContext& context, Use::Kind use, Phase phase,
                        std::span<const Key> keys) {
  const auto count = static_cast<double>(context.worker.size());
  scheduler.charge(use, count);
  under_way_ += count;
  co_await context.worker.evaluate(phase);
  under_way_ -= count;
  for (const Key key : keys) {
    if (--planned_[key].count <= 0) planned_.erase(key);
  }
}

Task Sampling::run(WorkerContext& context, BayesianOpening& opening, Solution& x) {
  scheduler.charge(Use::search, 1);
  ++under_way_;
  co_await opening.step(context, x);
  --under_way_;
}

double Sampling::planned(Key key) const {
  const auto found = planned_.find(key);
  return found == planned_.end() ? 0 : found->second.count;
}

void Sampling::forget_workers() {
  planned_.clear();
  under_way_ = 0;
}

}  // namespace intfill
