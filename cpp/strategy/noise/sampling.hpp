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
  [[nodiscard]] double left_for_race() const;
  [[nodiscard]] double left_for_search() const;

  // Adds a sample of a point to the worker's group, and its key to `keys`. Each point takes the
  // lowest numbers that it lacks, so that compared points have the same ones.
  void add(SearchWorker& worker, const Point& x, Key key, SmallVector<Key>& keys);
  // Adds a held-out sample of the group's base.
  void add_held_out(SearchWorker& worker);
  // Evaluates the worker's group. `keys` are those that add() was given for it.
  Task evaluate(WorkerContext& context, Use::Kind use, Phase phase, std::span<const Key> keys = {});
  // Lets the opening evaluate one point of its own choice, which it gives in the empty x.
  Task run(WorkerContext& context, BayesianOpening& opening, Solution& x);
  // How many samples of the point add() has numbered that are not yet finished.
  [[nodiscard]] double planned(Key key) const;

  // Workers that are dropped never finish what they have asked for.
  void forget_workers();

  Scheduler scheduler{Use::count};

 private:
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
