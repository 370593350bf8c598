// Gaussian processes of the objectives and the measured constraints, fitted to an archive of
// evaluations. Their values are warped: see models/warping.hpp.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "models/acquisition.hpp"
#include "models/gaussian_process.hpp"
#include "surrogate/transfer.hpp"

namespace intfill {

class SurrogateModel {
 public:
  // It learns from at most `capacity` points at a time.
  SurrogateModel(const Problem& problem, std::size_t capacity);

  // Takes in the finished and the pending points, and fits its parameters again once the data have
  // grown enough. Returns false while it has too few points to go by.
  bool update(const Archive& archive, Random& random);
  // The belief about an output at x, in warped units and without the noise. The objectives come
  // first among the outputs, and then the constraints.
  Normal predict(std::span<const Index> x, std::size_t output = 0);

  [[nodiscard]] const std::vector<Observation>& observations() const {
    return data_.observations();
  }
  // Some of the points that it believes best, the best first. With several objectives they are
  // random ones of the front.
  [[nodiscard]] const std::vector<Point>& leaders() const { return leaders_; }
  // The best points of the related runs, the most promising first. It needs a call of update().
  [[nodiscard]] std::span<const Point> promising() const {
    return transfer_ ? transfer_->promising() : std::span<const Point>();
  }

  // If set, it replaces the observed mean of constraint k at a point. The fitted constraints then
  // decide which observations are feasible, since their own values may be luck.
  std::function<double(Key point, std::size_t k)> noisy_constraint;

 private:
  friend class Acquisition;

  struct Tuning {
    // Points before the first model. More are spent blindly; with fewer there is less to compare.
    double first_points;
    // The acquisition's factor on the model's standard deviation. Larger explores more.
    double exploration;
    // What it expects far from all points, in standard deviations above their mean. Higher keeps
    // the search near the good ones.
    double prior_mean;
    // The points whose neighbours are tried. More find a better next point, and take longer.
    std::size_t leaders;
  };
  static Tuning tuning_for(const Problem& problem);

  struct Output {
    GaussianProcess process;
    std::vector<double> values = {};  // warped
    double limit = 0;                 // of a constraint, in those units
  };

  // The posterior mean at these features, and at the j-th point that the processes hold.
  double mean(std::size_t output, std::span<const double> features);
  [[nodiscard]] double fitted(std::size_t output, std::size_t j) const;

  [[nodiscard]] double violation(std::size_t j) const;
  void warp_values();
  void condition_with_transfer(const Archive& archive, bool refits);
  void load_points(const Archive& archive);
  void choose_leaders(Random& random);

  const Problem& problem_;
  std::size_t objectives_;
  bool noisy_;
  Tuning tuning_;
  FeatureMap features_;
  TrainingSet data_;
  std::vector<Output> outputs_;
  std::unique_ptr<Transfer> transfer_;  // with related runs; it gives the first output's prior mean
  std::vector<double> prior_means_;     // at the points that the processes hold
  std::size_t loaded_ = 0;              // observations that the processes hold
  std::size_t next_fit_ = 0;            // in entries of the archive
  std::vector<Point> leaders_;
  bool has_feasible_ = false;
};

}  // namespace intfill
