// Shares evaluations out among the parts of a search, by stride scheduling: each part gets effort
// in proportion to its weight. Weights may change from turn to turn.
#pragma once

#include <algorithm>

#include "evaluation/score.hpp"

namespace intfill {

class Scheduler {
 public:
  explicit Scheduler(std::size_t parts) : accounts_(parts) {}

  // The part that is furthest behind its share, or their count if every weight(k) is 0. A tie goes
  // to the first. None saves up the turns that it could not use.
  std::size_t next(auto&& weight) {
    std::size_t chosen = accounts_.size();
    double least = kInfinity;
    for (std::size_t k = 0; k < accounts_.size(); ++k) {
      Account& account = accounts_[k];
      account.used = std::max(account.used, now_);
      const double share = weight(k);
      if (!(share > 0)) continue;
      account.weight = share;
      if (account.used < least) chosen = k;
      least = std::min(least, account.used);
    }
    if (least < kInfinity) now_ = least;
    return chosen;
  }
  std::size_t next(std::initializer_list<double> weights) {
    return next([&](std::size_t k) { return std::data(weights)[k]; });
  }

  // Workers that share a scheduler charge before they wait, or all would take the same turn. A
  // negative effort refunds what was not needed.
  void charge(std::size_t k, double effort) {
    Account& account = accounts_[k];
    account.used += effort / (account.weight * (1 + account.reward));
  }

  // Adaptive operator selection: a gain multiplies a part's weight, and that reward is halved by
  // `half_life` of effort without another.
  void reward(std::size_t k, bool gained, double effort, double half_life) {
    double& reward = accounts_[k].reward;
    reward *= half_life / (half_life + effort);
    if (gained) reward = std::min(reward + kReward, kMostReward);
  }

 private:
  // Larger rewards exploit a good operator sooner, and starve the others for longer after luck.
  static constexpr double kReward = 2;
  static constexpr double kMostReward = 6;

  struct Account {
    double weight = 1;  // the last that was above 0
    double reward = 0;
    double used = 0;  // effort over weight
  };

  SmallVector<Account> accounts_;
  double now_ = 0;  // `used` of the part that was chosen last
};

}  // namespace intfill
