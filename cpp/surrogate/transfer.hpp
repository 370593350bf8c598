// What related runs say of the objective. Each has a Gaussian process of its own. A weighted sum of
// their means is the prior mean of the surrogate, whose process takes what they leave unexplained.
// The weights are never negative, so a run that ranks the new data badly drops out.
#pragma once

#include <unordered_map>
#include <vector>

#include "models/gaussian_process.hpp"
#include "surrogate/features.hpp"
#include "surrogate/training_set.hpp"

namespace intfill {

class Transfer {
 public:
  // Fits the runs' processes. `noise` is the prior of their noise variance.
  Transfer(const Problem& problem, FeatureMap& features, double noise, Random& random);

  // The runs' best points, in an order in which each adds most to those before it.
  [[nodiscard]] const std::vector<Point>& promising() const { return promising_; }

  // Sets the weights from the observations and their warped values, which `process` holds. Returns
  // the values less their prior means.
  std::vector<double> weigh(std::span<const Observation> observations,
                            std::span<const double> values, GaussianProcess& process);
  // The prior of the surrogate's parameters, moved towards those of the runs that have weight.
  [[nodiscard]] GaussianProcess::Parameters prior() const;
  void anchor(std::span<const double> features);
  double mean(std::span<const double> features);

 private:
  struct Source {
    RelatedRun& run;
    GaussianProcess process;
    std::vector<Point> best = {};
    double weight = 0;
  };

  void add_source(RelatedRun& run, std::size_t capacity, double noise, Random& random);
  const std::vector<double>& predictions(const Point& x);
  void choose_promising();
  void fit_weights(const Matrix& means, std::span<const double> values, GaussianProcess& process);

  const Box& box_;
  FeatureMap& features_;
  std::vector<Source> sources_;
  std::vector<Point> promising_;
  std::unordered_map<Key, std::vector<double>> predictions_;  // each source's mean, at some points
  double offset_ = 0;  // makes the prior mean 0 on average over the observations
};

}  // namespace intfill
