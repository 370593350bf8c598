// How much of its own work the search may do. Work is counted in arithmetic steps, never by a
// clock, so a run repeats exactly. Every allowance is in proportion to the stated eval_time.
#pragma once

#include <algorithm>

#include "evaluation/statistics.hpp"

namespace intfill {

class WorkBudget {
 public:
  WorkBudget(const Statistics& statistics, std::size_t variables, bool constrained,
             double eval_time)
      : statistics_(statistics), size_(static_cast<double>(variables + 1)) {
    const double cost = eval_time > 0 ? eval_time / kAssumedEvalTime : 1;
    // Large models and those with constraints take more work to pay off, and for longer.
    const double difficulty = std::clamp(size_ * size_ / 150, constrained ? 4.0 : 1.0, 6.0);
    const bool saves =
        eval_time == 0 && variables <= (constrained ? kMostConstrainedForSaving : kMostForSaving);
    early_rate_ = kEarlyRate * difficulty * (saves ? kUnstatedShare : std::clamp(cost, 0.01, 4.0));
    burst_points_ = difficulty > 1 || cost > 1 ? kEarlyPoints * size_ : kBurstPoints;
    refund_ = 1 + (kRefund - 1) * std::min(cost, 1.0);
    // Where the cost is known, models may add a tenth to it for as long as the run lasts.
    late_rate_ = eval_time > 0 ? std::min(0.1 * eval_time / kStepTime, early_rate_) : kLateRate;
    long_run_ = kLongRun * size_ * std::max(cost, 0.1);
  }

  // The steps that models may have taken by now. The early terms saturate, because models save
  // most evaluations at the start; after that they must earn their work by refunds. Ruled-out
  // points count a little, since a search with nothing feasible has no evaluations.
  [[nodiscard]] double earned() const {
    const double rejected = std::min(static_cast<double>(statistics_.rejected) / 32, 100 * size_);
    const double points = evaluations() + rejected + 20;
    const auto up_to = [&](double most) { return points * most / (points + most); };
    return early_rate_ * (up_to(burst_points_) + up_to(kEarlyPoints * size_) / 10) +
           late_rate_ * points + refunds_;
  }
  [[nodiscard]] double left() const { return earned() - spent; }
  // Pays back work that led to a gain, several times over.
  void refund(double work) { refunds_ += refund_ * work; }

  // In a long run the cheapest heuristic proposes most points. Each of them earns credit for a
  // fraction of a point in the full iterations, and that fraction falls as the run goes on.
  [[nodiscard]] bool long_run() const { return evaluations() > long_run_; }
  [[nodiscard]] bool can_afford_iteration() const { return !long_run() || credit_ >= 0; }
  void earn_by_cheap_points(double points) {
    credit_ +=
        points * std::clamp(0.5 * long_run_ / evaluations(), kLeastIterationShare, kIterationShare);
  }
  void charge_iteration(double points) {
    if (long_run()) credit_ -= points;
  }

  double spent = 0;

 private:
  static constexpr double kStepTime = 1e-9;  // seconds, roughly
  // Raising any of these saves evaluations, and adds to the search's own time for each.
  static constexpr double kEarlyRate = 25'000;  // steps that each early evaluation earns
  // With no eval_time, a small problem gets this share of that, since more saves it no evaluations.
  static constexpr double kUnstatedShare = 0.25;
  static constexpr std::size_t kMostForSaving = 64;
  static constexpr std::size_t kMostConstrainedForSaving = 15;
  static constexpr double kLateRate = 5;       // steps that each later one earns
  static constexpr double kRefund = 12;        // steps paid back for each that led to a gain
  static constexpr double kBurstPoints = 80;   // evaluations at the full early rate, if n is small
  static constexpr double kEarlyPoints = 200;  // evaluations per n + 1 that count as early
  static constexpr double kLongRun = 2000;     // evaluations per n + 1 after which a run is long
  static constexpr double kIterationShare = 0.1;
  static constexpr double kLeastIterationShare = 0.02;

  [[nodiscard]] double evaluations() const {
    return static_cast<double>(
        static_cast<std::int64_t>(statistics_.evaluations + statistics_.warm));
  }

  const Statistics& statistics_;
  double size_;
  double early_rate_;
  double burst_points_;
  double refund_;  // for each step that leads to a gain
  double late_rate_;
  double long_run_;  // evaluations
  double refunds_ = 0;
  double credit_ = 0;
};

}  // namespace intfill
