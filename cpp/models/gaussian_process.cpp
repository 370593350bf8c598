// The loops are written out, since Eigen fixes its instructions at compile time and sums in an
// order that depends on them. These round alike with AVX2 and without.
#include "models/gaussian_process.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "util/vectorised.hpp"

namespace intfill {
namespace {

// The standard deviation of the noise variance's logarithm under the prior.
constexpr double kNoiseSpread = 1.5;
// The length of the fit's first step.
constexpr double kFirstStep = 0.45;
// Keeps the covariance matrix positive definite in floating point.
constexpr double kJitter = 1e-7;

constexpr std::size_t kPadding = 8;
std::size_t padded(std::size_t count) { return (count + kPadding - 1) / kPadding * kPadding; }

// The sum of term(j) over j < padded(count), in a fixed order that suits vector instructions.
double padded_sum(std::size_t count, auto term) {
  std::array<double, kPadding> sums{};
  for (std::size_t j = 0; j < count; j += kPadding) {
#pragma GCC unroll 1
    for (std::size_t k = 0; k < kPadding; ++k) sums[k] += term(j + k);
  }
  return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

// One of the two must be zero in the padding.
double padded_dot(const double* a, const double* b, std::size_t count) {
  return padded_sum(count, [=](std::size_t j) { return a[j] * b[j]; });
}

// Adds factors[i] times row i of a lower triangle to the first `count` entries of `to`, for
// first <= i < end. Four rows at a time spare most of the stores.
void add_rows(const Matrix& lower, const double* factors, std::size_t first, std::size_t end,
              std::size_t count, double* __restrict to) {
  std::size_t i = first;
  for (; i + 4 <= end; i += 4) {
    const std::array<const double*, 4> row{lower[i], lower[i + 1], lower[i + 2], lower[i + 3]};
    const std::array<double, 4> by{factors[i], factors[i + 1], factors[i + 2], factors[i + 3]};
    for (std::size_t j = 0, length = padded(std::min(count, i + 4)); j < length; ++j)
      to[j] += (by[0] * row[0][j] + by[1] * row[1][j]) + (by[2] * row[2][j] + by[3] * row[3][j]);
  }
  for (; i < end; ++i) add_multiple(to, factors[i], lower[i], padded(std::min(count, i + 1)));
}

}  // namespace

GaussianProcess::GaussianProcess(Kernel kernel, double noise, std::size_t capacity)
    : kernel_(std::move(kernel)),
      weights_(kernel_.terms.size()),
      features_(kernel_.terms.size(), padded(capacity)),
      samples_(capacity),
      correlations_(capacity, padded(capacity)),
      inverse_(capacity, padded(capacity)),
      coefficients_(padded(capacity)),
      fitted_(capacity),
      anchor_distances_(padded(capacity)),
      query_(padded(capacity)) {
  for (const double weight : kernel_.priors) prior_.push_back(std::log(weight));
  prior_.push_back(std::log(noise));
  set_parameters(prior_);
}

void GaussianProcess::add(std::span<const double> features, double samples) {
  for (std::size_t t = 0; t < features.size(); ++t) features_[t][size_] = features[t];
  samples_[size_++] = samples;
}

void GaussianProcess::truncate(std::size_t size) {
  size_ = size;
  factorised_ = std::min(factorised_, size);
}

void GaussianProcess::set_parameters(const Parameters& parameters) {
  parameters_ = parameters;
  for (std::size_t t = 0; t < weights_.size(); ++t)
    weights_[t] = std::exp(parameters[kernel_.terms[t].weight]);
  noise_ = std::exp(parameters.back()) / kSignalVariance;
  factorised_ = 0;
}

double GaussianProcess::noise_at(std::size_t i) const { return noise_ / samples_[i] + kJitter; }

void GaussianProcess::measure(std::span<const double> features, std::size_t count,
                              double* __restrict distances) const {
  const std::size_t length = padded(count);
  std::fill_n(distances, length, 0.0);
  for (std::size_t t = 0; t < features.size(); ++t) {
    with_metric(kernel_.terms[t].metric,
                [=, at = features[t], weight = weights_[t], others = features_[t]](auto term) {
                  for (std::size_t j = 0; j < length; ++j)
                    distances[j] += weight * term(others[j] - at);
                });
  }
}

// With k the correlations of a new point and l = inverse k, the new row is (-l' inverse, 1) over
// the standard deviation that is left.
void GaussianProcess::factorise(std::size_t count) {
  std::vector<double> point(weights_.size());
  std::vector<double> l(padded(count));
  run_vectorised([&] {
    for (std::size_t i = factorised_; i < count; ++i) {
      for (std::size_t t = 0; t < point.size(); ++t) point[t] = features_[t][i];
      double* const k = correlations_[i];
      measure(point, i, k);
      for (std::size_t j = 0; j < padded(i); ++j) k[j] = correlation(k[j]);
      for (std::size_t j = 0; j < i; ++j) l[j] = padded_dot(inverse_[j], k, j + 1);
      const double left = std::max(1 - padded_dot(l.data(), l.data(), i), 0.0) + noise_at(i);
      const double scale = 1 / std::sqrt(left);
      double* const row = inverse_[i];
      std::fill_n(row, padded(i), 0.0);
      add_rows(inverse_, l.data(), 0, i, i, row);
      for (std::size_t j = 0; j < i; ++j) row[j] *= -scale;
      row[i] = scale;
    }
  });
  factorised_ = std::max(factorised_, count);
}

std::vector<double> GaussianProcess::whiten(std::span<const double> values) {
  factorise(size_);
  const std::size_t count = values.size();
  std::vector<double> y(padded(count));
  std::vector<double> whitened(count);
  std::ranges::copy(values, y.begin());
  run_vectorised([&] {
    for (std::size_t i = 0; i < count; ++i) whitened[i] = padded_dot(inverse_[i], y.data(), i + 1);
  });
  return whitened;
}

void GaussianProcess::condition(std::span<const double> values) {
  const std::size_t count = values.size();
  const std::vector<double> whitened = whiten(values);
  std::ranges::fill(coefficients_, 0.0);
  run_vectorised(
      [&] { add_rows(inverse_, whitened.data(), 0, count, count, coefficients_.data()); });
  for (std::size_t i = 0; i < size_; ++i) {
    fitted_[i] = i < count ? values[i] - noise_at(i) * coefficients_[i]
                           : padded_dot(coefficients_.data(), correlations_[i], count);
  }
  anchor_.clear();
}

double GaussianProcess::log_likelihood(std::span<const double> values) const {
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    sum += std::log(inverse_[i][i]) - values[i] * coefficients_[i] / (2 * kSignalVariance);
  return sum;
}

// The gradient is half the sum of (a a' / signal - K^-1) times the derivative of K, entry by entry,
// where K holds the correlations and the noise, and a = K^-1 values.
GaussianProcess::Parameters GaussianProcess::likelihood_gradient(std::span<const double> values) {
  const std::size_t count = values.size();
  const std::size_t size = std::exchange(size_, count);
  condition(values);
  size_ = size;
  Parameters gradient(prior_.size());
  std::vector<double> column(count);
  std::vector<double> row(padded(count));
  run_vectorised([&] {
    const double* const a = coefficients_.data();
    double* const q = row.data();
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j <= i; ++j) q[j] = a[i] / kSignalVariance * a[j];
      for (std::size_t m = i; m < count; ++m) column[m] = -inverse_[m][i];
      add_rows(inverse_, column.data(), i, count, i + 1, q);
      gradient.back() += q[i] * noise_ / samples_[i] / 2;
      const double* const k = correlations_[i];
      for (std::size_t j = 0; j < i; ++j) q[j] *= -k[j] * k[j];
      std::fill(q + i, q + padded(i + 1), 0.0);
      for (std::size_t t = 0; t < weights_.size(); ++t) {
        with_metric(kernel_.terms[t].metric, [&, others = features_[t]](auto term) {
          const auto product = [=, at = others[i]](std::size_t j) {
            return q[j] * term(others[j] - at);
          };
          gradient[kernel_.terms[t].weight] += weights_[t] * padded_sum(i, product);
        });
      }
    }
  });
  return gradient;
}

// Resilient propagation (Riedmiller and Braun), which needs no line search. It starts from the
// prior each time: from the last fit it would keep the mistakes that fewer points led to.
void GaussianProcess::fit(std::span<const double> values, Fitting fitting) {
  Parameters parameters = prior_;
  std::vector<double> steps(parameters.size(), kFirstStep);
  std::vector<double> last(parameters.size());
  for (int step = 0; step < fitting.steps; ++step) {
    set_parameters(parameters);
    const Parameters gradient = likelihood_gradient(values);
    for (std::size_t p = 0; p < parameters.size(); ++p) {
      const double spread = p + 1 < parameters.size() ? fitting.spread : kNoiseSpread;
      double slope = gradient[p] - (parameters[p] - prior_[p]) / (spread * spread);
      if (slope * last[p] > 0) steps[p] *= 1.2;
      if (slope * last[p] < 0) {
        steps[p] *= 0.5;
        slope = 0;
      }
      parameters[p] += slope > 0 ? steps[p] : slope < 0 ? -steps[p] : 0;
      last[p] = slope;
    }
  }
  set_parameters(parameters);
}

void GaussianProcess::anchor(std::span<const double> features) {
  anchor_.assign(features.begin(), features.end());
  run_vectorised([&] { measure(features, size_, anchor_distances_.data()); });
}

double GaussianProcess::predict(std::span<const double> features) {
  double mean = 0;
  run_vectorised([&] {
    const std::size_t length = padded(size_);
    double* const k = query_.data();
    std::size_t changed = anchor_.empty() ? features.size() : 0;
    for (std::size_t t = 0; t < anchor_.size(); ++t) changed += features[t] != anchor_[t] ? 1 : 0;
    if (2 * changed >= features.size()) {
      measure(features, size_, k);
    } else {
      std::copy_n(anchor_distances_.data(), length, k);
      for (std::size_t t = 0; t < features.size(); ++t) {
        if (features[t] == anchor_[t]) continue;
        with_metric(kernel_.terms[t].metric, [=, to = features[t], from = anchor_[t],
                                              weight = weights_[t], x = features_[t]](auto term) {
          for (std::size_t j = 0; j < length; ++j)
            k[j] += weight * (term(x[j] - to) - term(x[j] - from));
        });
      }
    }
    for (std::size_t j = 0; j < length; ++j) k[j] = correlation(k[j]);
    mean = padded_dot(coefficients_.data(), k, size_);
  });
  refined_ = 0;
  variance_ = 1;
  return mean;
}

// Given only the first points, the variance is at least what it is given all.
bool GaussianProcess::refine_variance() {
  if (refined_ == size_) return false;
  const std::size_t end = std::min(size_, refined_ + 24);
  run_vectorised([&] {
    double explained = 0;
    for (std::size_t i = refined_; i < end; ++i) {
      const double part = padded_dot(inverse_[i], query_.data(), i + 1);
      explained += part * part;
    }
    variance_ -= explained;
  });
  refined_ = end;
  return true;
}

}  // namespace intfill
