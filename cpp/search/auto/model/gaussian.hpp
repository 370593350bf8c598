// A normal distribution that adapts to ranked samples: Hansen's CMA-ES, by the equations of his
// tutorial (arXiv:1604.00772), with the negative weights.
#pragma once

#include <span>

#include "lattice/random.hpp"
#include "search/auto/model/dense.hpp"

namespace intfill {

class Gaussian {
 public:
  static std::size_t usual_population(std::size_t n);

  Gaussian(Vector mean, const Vector& spreads, std::size_t population);

  [[nodiscard]] std::size_t population() const { return weights_.size(); }
  [[nodiscard]] const Vector& mean() const { return mean_; }
  // The inverse of the covariance, up to a factor.
  [[nodiscard]] Matrix metric() const { return gram(inverse_root_); }
  void draw(Random& random, double* x) const;
  // `ranked` lists the rows of `samples`, best first. False once the distribution has collapsed.
  bool adapt(const Matrix& samples, std::span<const std::size_t> ranked, double& work);

 private:
  bool decompose(double& work);

  std::size_t n_;
  Vector mean_;
  double sigma_ = 1;
  Matrix covariance_;
  Matrix root_;          // row a: principal axis a times its spread
  Matrix inverse_root_;  // row a: that axis over its spread
  Matrix axes_;
  Vector weights_;
  Vector path_;
  Vector sigma_path_;
  double mu_ = 0;  // the variance-effective number of parents
  double c_sigma_ = 0;
  double d_sigma_ = 0;
  double c_path_ = 0;
  double c_one_ = 0;
  double c_mu_ = 0;
  double staleness_ = 0;
  Vector units_;
};

}  // namespace intfill
