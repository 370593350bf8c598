// How much the search may think. Work is counted in arithmetic steps, never by a clock, so a run
// repeats exactly. Early evaluations and gains earn much; the evaluations of a long run, little.
#pragma once

#include "evaluation/ledger.hpp"
#include "search/auto/knob.hpp"

namespace intfill {

class Ration {
 public:
  Ration(const Ledger& ledger, std::size_t variables, bool constrained)
      : ledger_(ledger),
        youth_(KNOB(youth, 200) * static_cast<double>(variables + 1)),
        wage_(KNOB(wage, 3e4) * (constrained ? KNOB(cwage, 3) : 1)) {}

  [[nodiscard]] double left() const {
    const auto evaluations = static_cast<double>(ledger_.counts.evaluations + ledger_.counts.warm);
    const double early =
        tapered(evaluations + 20) + KNOB(gainw, 30) * tapered(static_cast<double>(ledger_.gains()));
    return wage_ * early + KNOB(pension, 20) * evaluations - spent;
  }

  double spent = 0;

 private:
  [[nodiscard]] double tapered(double count) const { return count * youth_ / (count + youth_); }

  const Ledger& ledger_;
  double youth_;
  double wage_;
};

}  // namespace intfill
