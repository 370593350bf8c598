#include "search/auto/model/gaussian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace intfill {

std::size_t Gaussian::usual_population(std::size_t n) {
  return 4 + static_cast<std::size_t>(3 * std::log(static_cast<double>(n)));
}

Gaussian::Gaussian(Vector mean, const Vector& spreads, std::size_t population)
    : n_(mean.size()),
      mean_(std::move(mean)),
      covariance_(Matrix::identity(n_)),
      weights_(population),
      path_(n_),
      sigma_path_(n_),
      units_(spreads) {
  double positive = 0;
  double negative = 0;
  double squares = 0;
  for (std::size_t j = 0; j < population; ++j) {
    const double weight =
        std::log(static_cast<double>(population + 1) / static_cast<double>(2 * j + 2));
    weights_[j] = weight;
    (weight > 0 ? positive : negative) += std::abs(weight);
    squares += weight > 0 ? weight * weight : 0;
  }
  const auto n = static_cast<double>(n_);
  mu_ = positive * positive / squares;
  c_sigma_ = (mu_ + 2) / (n + mu_ + 5);
  d_sigma_ = 1 + c_sigma_ + 2 * std::max(0.0, std::sqrt((mu_ - 1) / (n + 1)) - 1);
  c_path_ = (4 + mu_ / n) / (n + 4 + 2 * mu_ / n);
  c_one_ = 2 / ((n + 1.3) * (n + 1.3) + mu_);
  // The tutorial has 2 for this 1.5, which does worse on a lattice.
  c_mu_ = std::min(1 - c_one_, 1.5 * (0.25 + mu_ - 2 + 1 / mu_) / ((n + 2) * (n + 2) + mu_));
  const double pushed = std::min(1 + c_one_ / c_mu_, (1 - c_one_ - c_mu_) / (n * c_mu_));
  for (double& weight : weights_) weight *= weight > 0 ? 1 / positive : pushed / negative;
  double work = 0;
  decompose(work);
}

// The covariance is kept in units of the first spreads, which may differ by many powers of ten.
bool Gaussian::decompose(double& work) {
  work += static_cast<double>(1000 + 8 * n_ * n_ * n_);
  staleness_ = 0;
  axes_ = covariance_;
  Vector variances;
  if (!diagonalise(axes_, variances) || !(variances.front() > 1e-14 * variances.back()))
    return false;
  root_ = inverse_root_ = axes_;
  for (std::size_t a = 0; a < n_; ++a) {
    const double spread = std::sqrt(variances[a]);
    for (std::size_t b = 0; b < n_; ++b) {
      root_[a][b] *= spread * units_[b];
      inverse_root_[a][b] /= spread * units_[b];
    }
  }
  return true;
}

void Gaussian::draw(Random& random, double* x) const {
  std::ranges::copy(mean_, x);
  for (std::size_t a = 0; a < n_; ++a) add_multiple(x, sigma_ * random.bell(), root_[a], n_);
}

bool Gaussian::adapt(const Matrix& samples, std::span<const std::size_t> ranked, double& work) {
  const auto n = static_cast<double>(n_);
  work += static_cast<double>(ranked.size()) * (2 * n * n + 50);
  Vector shift(n_);
  Vector white_shift(n_);
  Vector y(n_);
  Vector white(n_);
  double kept = 1 - c_one_;
  for (const double weight : weights_) kept -= c_mu_ * weight;
  for (std::size_t a = 0; a < n_; ++a) add_multiple(covariance_[a], kept - 1, covariance_[a], n_);
  const auto widen = [&](double weight, const Vector& along) {
    for (std::size_t a = 0; a < n_; ++a)
      add_multiple(covariance_[a], weight * along[a], along.data(), n_);
  };
  for (std::size_t j = 0; j < ranked.size(); ++j) {
    for (std::size_t a = 0; a < n_; ++a) y[a] = (samples[ranked[j]][a] - mean_[a]) / sigma_;
    for (std::size_t a = 0; a < n_; ++a) white[a] = dot(inverse_root_[a], y.data(), n_);
    for (std::size_t a = 0; a < n_; ++a) y[a] /= units_[a];
    // A sample that was moved into the box, or that came from a model, may lie far out.
    const double length = std::sqrt(dot(white.data(), white.data(), n_)) + 1e-12;
    const double cut = std::min(1.0, (std::sqrt(n) + 2 * n / (n + 2)) / length);
    const double weight = weights_[j];
    widen(c_mu_ * weight * (weight > 0 ? cut * cut : n / (length * length)), y);
    if (weight <= 0) continue;
    add_multiple(shift.data(), weight * cut, y.data(), n_);
    add_multiple(white_shift.data(), weight * cut, white.data(), n_);
  }
  for (std::size_t a = 0; a < n_; ++a) {
    mean_[a] += sigma_ * shift[a] * units_[a];
    path_[a] = (1 - c_path_) * path_[a] + std::sqrt(c_path_ * (2 - c_path_) * mu_) * shift[a];
    sigma_path_[a] *= 1 - c_sigma_;
  }
  const double pace = std::sqrt(c_sigma_ * (2 - c_sigma_) * mu_);
  for (std::size_t a = 0; a < n_; ++a)
    add_multiple(sigma_path_.data(), pace * white_shift[a], axes_[a], n_);
  widen(c_one_, path_);
  const double expected = std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
  const double travelled = std::sqrt(dot(sigma_path_.data(), sigma_path_.data(), n_));
  sigma_ *= std::exp(std::min(1.0, c_sigma_ / d_sigma_ * (travelled / expected - 1)));
  staleness_ += c_one_ + c_mu_;
  return sigma_ > 1e-30 && sigma_ < 1e30 && (staleness_ * n < 0.5 || decompose(work));
}

}  // namespace intfill
