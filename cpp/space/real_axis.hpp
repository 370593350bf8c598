// A continuous variable, as an axis with a very fine step.
#pragma once

#include <cstdint>

namespace intfill {

class RealAxis {
 public:
  RealAxis(double low, double high, bool logarithmic);

  [[nodiscard]] std::uint64_t last() const { return last_; }
  [[nodiscard]] bool logarithmic() const { return logarithmic_; }
  // The gap between neighbouring values or, on a logarithmic scale, its share of them.
  [[nodiscard]] double step() const { return step_; }
  // Both ends are exact. So is a decimal of up to about ten digits, which replaces the nearest
  // step.
  [[nodiscard]] double value(std::uint64_t index) const;
  // The nearest index. Neighbouring values are many roundings apart, so this inverts value().
  [[nodiscard]] std::uint64_t index(double value) const;

 private:
  double low_;
  double high_;
  bool logarithmic_;
  double start_;  // the ends, on the axis's own scale
  double end_;
  std::uint64_t last_ = 0;
  double step_ = 0;
  double decimals_ = 0;  // the places after the point that such a decimal may have, if linear
};

}  // namespace intfill
