// Gaussian process regression with mean zero, for values of about unit variance.
//
// It keeps the inverse of the Cholesky factor of the covariance matrix, so that one more point
// costs O(N^2), and the last points can be taken away at no cost.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "models/dense.hpp"
#include "models/kernel.hpp"

namespace intfill {

class GaussianProcess {
 public:
  // The prior variance. It is above that of the values since nearby points share most of it.
  // Larger, it extrapolates trends further; smaller, it returns to the mean sooner.
  static constexpr double kSignalVariance = 5;

  // The logarithms of the weights and, last, that of the noise variance.
  using Parameters = std::vector<double>;

  struct Fitting {
    int steps;
    // The standard deviation of the weights' logarithms under the prior. A wider prior singles out
    // the variables that matter sooner, and more often writes off one that has not shown its
    // effect.
    double spread;
  };
  // For choosing the next point, more steps gained nothing.
  static constexpr Fitting kQuickFit{6, 1.25};

  // `noise` is the prior median of the noise variance.
  GaussianProcess(Kernel kernel, double noise, std::size_t capacity);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double noise() const { return kSignalVariance * noise_; }
  // One for each term of the kernel.
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  [[nodiscard]] const Parameters& prior() const { return prior_; }
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  // Moves the priors of the first parameters, for the next fit().
  void set_prior(const Parameters& prior) { std::ranges::copy(prior, prior_.begin()); }

  // Adds a point whose value will be the mean of so many samples.
  void add(std::span<const double> features, double samples = 1);
  void truncate(std::size_t size);
  // Takes the values of the first points. The others are believed to lie at the predicted mean, so
  // they lower the variance around them and change nothing else.
  void condition(std::span<const double> values);
  // Maps values of the first points to ones that are independent under the prior, each with the
  // variance kSignalVariance.
  std::vector<double> whiten(std::span<const double> values);

  // Sets the parameters to their posterior mode given the values of the first points, under
  // log-normal priors. Call condition() after this or after set_parameters().
  void fit(std::span<const double> values, Fitting fitting = kQuickFit);
  void set_parameters(const Parameters& parameters);
  // The log marginal likelihood of the values that condition() was given, less a constant.
  [[nodiscard]] double log_likelihood(std::span<const double> values) const;
  // Of the log marginal likelihood of those values, with respect to the parameters.
  Parameters likelihood_gradient(std::span<const double> values);

  // The posterior mean at point i.
  [[nodiscard]] double fitted(std::size_t i) const { return fitted_[i]; }
  // Makes predictions cheap at the points that share most of these features, until condition().
  void anchor(std::span<const double> features);
  // The posterior mean. The two functions after it speak of the same point.
  double predict(std::span<const double> features);
  // An upper bound on the posterior variance, without the noise.
  [[nodiscard]] double variance() const { return kSignalVariance * std::max(variance_, 0.0); }
  // Tightens that bound, at a rising cost. Returns false if it was already exact.
  bool refine_variance();

 private:
  // Writes the distances to the first `count` points, padded to whole vectors.
  void measure(std::span<const double> features, std::size_t count, double* distances) const;
  void factorise(std::size_t count);
  [[nodiscard]] double noise_at(std::size_t i) const;

  Kernel kernel_;
  Parameters prior_;
  Parameters parameters_;
  std::vector<double> weights_;  // one for each term
  double noise_ = 0;             // this and the other variances are shares of the signal's

  std::size_t size_ = 0;
  std::size_t factorised_ = 0;
  Matrix features_;  // a row for each term, a column for each point
  std::vector<double> samples_;
  Matrix correlations_;  // the lower triangle
  Matrix inverse_;       // of the lower Cholesky factor; zero above the diagonal
  std::vector<double> coefficients_;
  std::vector<double> fitted_;

  std::vector<double> anchor_;
  std::vector<double> anchor_distances_;
  std::vector<double> query_;  // its correlations with the points
  std::size_t refined_ = 0;    // how many points its variance takes into account
  double variance_ = 1;
};

}  // namespace intfill
