// What a point promises under a fitted model: the expected improvement, of the hypervolume where
// there are several objectives, times the probability of being feasible.
#pragma once

#include "surrogate/model.hpp"

namespace intfill {

// It holds until the model's next update.
class Acquisition {
 public:
  explicit Acquisition(SurrogateModel& model);

  [[nodiscard]] const SurrogateModel& model() const { return model_; }
  // Makes it quick at the points that differ from this one in few variables.
  void anchor(const Point& x);
  // It may return any value up to `bar` in place of another, which saves most of the work.
  double operator()(const Point& x, double bar);

 private:
  using Output = SurrogateModel::Output;
  [[nodiscard]] Normal belief(const Output& output, double mean) const;

  SurrogateModel& model_;
  std::span<Output> objectives_;
  std::span<Output> constraints_;
  double exploration_;  // the factor on the standard deviation
  HypervolumeImprovement improvement_;
};

}  // namespace intfill
