// How much of its own work the search may do. Work is counted in arithmetic steps, never by a
// clock, so a run repeats exactly.
#pragma once

#include <algorithm>

#include "evaluation/ledger.hpp"

namespace intfill {

class Ration {
 public:
  // Large models and those with constraints take more work to pay off.
  Ration(const Ledger& ledger, std::size_t variables, bool constrained)
      : counts_(ledger.counts),
        size_(static_cast<double>(variables + 1)),
        wage_(kWage * std::clamp(size_ * size_ / 150, constrained ? 4.0 : 1.0, 6.0)) {}

  // For models. Early evaluations earn much, and later ones little. Ruled-out points earn some too,
  // since a search that has found nothing feasible has no evaluations.
  [[nodiscard]] double earned() const {
    const double rejected = std::min(static_cast<double>(counts_.rejected) / 32, 100 * size_);
    const double count = evaluations() + rejected + 20;
    const double youth = kYouth * size_;
    return wage_ * count * youth / (count + youth) + kPension * count + refunds_;
  }
  [[nodiscard]] double left() const { return earned() - spent; }
  // For work that led to a new best point.
  void refund(double work) { refunds_ += 3 * work; }

  // In a long run the flood takes over, and each of its points earns the other moves a part of one.
  [[nodiscard]] bool long_run() const { return evaluations() > kLongRun * size_; }
  [[nodiscard]] bool must_flood() const { return long_run() && credit_ < 0; }
  void book_flood(double points) { credit_ += kBesideFlood * points; }
  void book_other(double points) {
    if (long_run()) credit_ -= points;
  }

  double spent = 0;

 private:
  static constexpr double kWage = 25'000;
  static constexpr double kPension = 5;
  static constexpr double kYouth = 200;  // evaluations per n + 1, as is the next
  static constexpr double kLongRun = 2000;
  static constexpr double kBesideFlood = 0.1;

  [[nodiscard]] double evaluations() const {
    return static_cast<double>(static_cast<std::int64_t>(counts_.evaluations + counts_.warm));
  }

  const Counts& counts_;
  double size_;
  double wage_;
  double refunds_ = 0;
  double credit_ = 0;
};

}  // namespace intfill
