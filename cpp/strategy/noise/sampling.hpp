// Numbers the samples that a noisy search asks for, and counts them against the shares of its
// budget.
#pragma once

#include <unordered_map>

#include "engine/scheduler.hpp"
#include "strategy/bayesian_opening.hpp"

namespace intfill {

// What a sample is for.
struct Use {
  enum Kind : std::uint8_t { held_out, search, race, probe, count };
};

class Sampling {
 public:
  explicit Sampling(const SharedState& shared) : shared_(shared), gateway_(shared.gateway) {}

  // Samples that are finished or under way.
  [[nodiscard]] double used() const {
    return static_cast<double>(shared_.statistics.evaluations) + under_way_;
  }
  [[nodiscard]] bool is_waiting() const { return under_way_ > 0; }
  [[nodiscard]] double budget() const { return static_cast<double>(gateway_.budget); }
  // The budget to plan for. A run may be stopped at any time, so a distant end does not count.
  [[nodiscard]] double horizon() const { return std::min(budget(), 300 + 4 * used()); }
  // A budget ends with a race, and then with held-out samples of its winner.
  [[nodiscard]] double left() const { return budget() - used(); }
  [[nodiscard]] double left_for_race() const {
    return left() - std::floor(kLastHeldOut * budget() + std::min(2.0, budget() / 4));
  }

  // With an exact objective and noisy constraints, the race and the search need each other to the
  // end.
  [[nodiscard]] double left_for_search() const {
    const double share = gateway_.samples()->has_noise(0) ? kLastRace : 0;
    return left_for_race() - std::floor(share * std::max(budget() - kBudgetWithoutRace, 0.0));
  }

  // Adds a sample of a point to the worker's group, and its key to `keys`. Each point takes the
  // lowest numbers that it lacks, so that compared points have the same ones.
  void add(SearchWorker& worker, const Point& x, Key key, SmallVector<Key>& keys) {
    keys.push_back(key);
    Plan& plan = planned_[key];
    const Index number = gateway_.unused_sample(key, plan.next);
    plan = {number + 1, plan.count + 1};
    worker.change_to(x);
    if (number > 0) worker.change(shared_.box.variables(), number);
    worker.add();
  }

  // Adds a held-out sample of the group's base.
  void add_held_out(SearchWorker& worker) {
    held_number_ = std::max(held_number_, gateway_.samples()->next_held_out());
    if (held_number_ <= Box::kLastSample) worker.add(shared_.box.variables(), held_number_++);
  }

  // Evaluates the worker's group. `keys` are those that add() was given for it.
  Task evaluate(WorkerContext& context, Use::Kind use, Phase phase,
                std::span<const Key> keys = {}) {
    const auto count = static_cast<double>(context.worker.size());
    scheduler.charge(use, count);
    under_way_ += count;
    co_await context.worker.evaluate(phase);
    under_way_ -= count;
    for (const Key key : keys) {
      if (--planned_[key].count <= 0) planned_.erase(key);
    }
  }

  // Lets the opening evaluate one point of its own choice, which it gives in the empty x.
  Task run(WorkerContext& context, BayesianOpening& opening, Solution& x) {
    scheduler.charge(Use::search, 1);
    ++under_way_;
    co_await opening.step(context, x);
    --under_way_;
  }

  // How many samples of the point add() has numbered that are not yet finished.
  [[nodiscard]] double planned(Key key) const {
    const auto found = planned_.find(key);
    return found == planned_.end() ? 0 : found->second.count;
  }

  // Workers that are dropped never finish what they have asked for.
  void forget_workers() {
    planned_.clear();
    under_way_ = 0;
  }

  Scheduler scheduler{Use::count};

 private:
  // The shares of a known budget for the last race and for the last held-out samples. They are
  // taken from the search, for a surer choice and a smaller standard error.
  static constexpr double kLastRace = 0.2;
  static constexpr double kLastHeldOut = 0.03;
  // A budget this small has no last race: its few points differ by more than their noise.
  static constexpr double kBudgetWithoutRace = 12;

  struct Plan {
    Index next = 0;
    double count = 0;
  };

  const SharedState& shared_;
  const Gateway& gateway_;
  std::unordered_map<Key, Plan> planned_;
  double under_way_ = 0;
  Index held_number_ = kHeldOut;
};

}  // namespace intfill
