// How much the search may think. Work is counted in arithmetic steps, never by a clock, so a run
// repeats exactly. Early evaluations earn much, and those of a long run little. Thought that leads
// to a gain is paid back.
#pragma once

#include "evaluation/ledger.hpp"
#include "search/auto/knob.hpp"

namespace intfill {

class Ration {
 public:
  Ration(const Ledger& ledger, std::size_t variables, bool constrained)
      : ledger_(ledger),
        size_(static_cast<double>(variables + 1)),
        wage_(KNOB(wage, 2e4) *
              std::clamp(size_ * size_ / 150, constrained ? KNOB(cwage, 4) : 1.0, 6.0)) {}

  // In a long run every move but the flood counts as work.
  [[nodiscard]] bool long_run() const { return evaluations() > 2000 * size_; }
  [[nodiscard]] double earned() const {
    const double count = evaluations() + 20 +
                         std::min(static_cast<double>(ledger_.counts.rejected) / 32, 100 * size_);
    const double youth = KNOB(youth, 200) * size_;
    return wage_ * count * youth / (count + youth) + KNOB(pension, 5) * count + refunds_;
  }
  [[nodiscard]] double left() const { return earned() - spent; }
  void refund(double work) { refunds_ += KNOB(refund, 3) * work; }

  [[nodiscard]] double bustle_left() const { return KNOB(bustle, 0.2) * evaluations() - bustle; }

  double spent = 0;
  double bustle = 0;

 private:
  [[nodiscard]] double evaluations() const {
    return static_cast<double>(
        static_cast<std::int64_t>(ledger_.counts.evaluations + ledger_.counts.warm));
  }

  const Ledger& ledger_;
  double size_;
  double wage_;
  double refunds_ = 0;
};

}  // namespace intfill
