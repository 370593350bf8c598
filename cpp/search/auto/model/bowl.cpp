#include "search/auto/model/bowl.hpp"

#include <algorithm>
#include <cmath>

#include "search/auto/model/products.hpp"

namespace intfill {

bool Bowl::shape(const Fit& fit, const Chart& chart, double radius, double least_curvature,
                 double& work) {
  const std::size_t n = chart.size();
  work += static_cast<double>(2000 + 10 * n * n * n);
  Matrix axes = fit.outputs[0].hessian;
  Vector curvatures;
  if (!diagonalise(axes, curvatures)) return false;
  Vector slopes(n);
  for (std::size_t a = 0; a < n; ++a) slopes[a] = dot(axes[a], fit.outputs[0].slope.data(), n);
  const double steepness = std::sqrt(dot(slopes.data(), slopes.data(), n));
  const double scale = std::max({-curvatures[0], curvatures.back(), steepness});
  if (!(scale > 0)) return false;

  for (double& curvature : curvatures) curvature = curvature < 0 ? -curvature * 0.3 : curvature;
  double damping = least_curvature * scale;
  const auto too_far = [&] {
    double sum = 0;
    for (std::size_t a = 0; a < n; ++a) {
      const double step = slopes[a] / (curvatures[a] + damping);
      sum += step * step;
    }
    return sum > radius * radius;
  };
  while (too_far()) damping *= 1.5;

  axes = product(axes, fit.whitening);
  Vector pull(n);
  for (std::size_t a = 0; a < n; ++a) {
    add_multiple(pull.data(), -slopes[a] / scale, axes[a], n);
    const double root = std::sqrt((curvatures[a] + damping) / scale);
    for (std::size_t b = 0; b < n; ++b) axes[a][b] *= root;
  }
  metric_ = row_products(transposed(axes));
  return settle_in_bounds(chart, std::move(pull)) && basis_.reduce(metric_, work);
}

// The coordinate that overshoots most is held at its bound by a stiff spring, until none does.
bool Bowl::settle_in_bounds(const Chart& chart, Vector pull) {
  SmallVector<bool> held(chart.size());
  for (;;) {
    Matrix factor = metric_;
    if (!factorise(factor)) return false;
    bottom_ = pull;
    solve_factorised(factor, bottom_.data());
    std::size_t worst = 0;
    double most = 0;
    for (std::size_t c = 0; c < chart.size(); ++c) {
      const double over = std::max(chart[c].low - bottom_[c], bottom_[c] - chart[c].high) - 0.5;
      const double share = over / (chart[c].high - chart[c].low);
      if (!held[c] && share > most) {
        most = share;
        worst = c;
      }
    }
    if (most == 0) return true;
    held[worst] = true;
    const double stiffness = 100 * metric_[worst][worst];
    metric_[worst][worst] += stiffness;
    pull[worst] += stiffness * std::clamp(bottom_[worst], chart[worst].low, chart[worst].high);
  }
}

void Bowl::offer(const Chart& chart, const Vector& z, Shortlist& shortlist) {
  const std::size_t n = z.size();
  away_.resize(n);
  for (std::size_t c = 0; c < n; ++c)
    away_[c] = std::clamp(z[c], chart[c].low, chart[c].high) - bottom_[c];
  double height = 0;
  for (std::size_t c = 0; c < n; ++c) height += away_[c] * dot(metric_[c], away_.data(), n);
  shortlist.offer(chart, z, {0, height});
}

void Bowl::list_lowest(const Chart& chart, Random& random, Shortlist& shortlist, double& work) {
  const std::size_t n = chart.size();
  const Matrix& steps = basis_.vectors();
  Vector nearest;
  basis_.round(bottom_, nearest);
  offer(chart, nearest, shortlist);
  Vector z;
  for (std::size_t k = 0; k < 2 * n; ++k) {
    z = nearest;
    add_multiple(z.data(), k % 2 == 0 ? 1 : -1, steps[k / 2], n);
    offer(chart, z, shortlist);
  }
  // Further points come from rounding targets that are shaken ever harder.
  const std::size_t tries = n + 2 * shortlist.length();
  Vector target;
  for (std::size_t k = 0; k < tries || (k < 4 * tries && !shortlist.full()); ++k) {
    target = bottom_;
    const double shake = 0.15 + 0.3 * static_cast<double>(k) / static_cast<double>(tries);
    for (std::size_t a = 0; a < n; ++a)
      add_multiple(target.data(), shake * random.bell(), steps[a], n);
    basis_.round(target, z);
    if (z != nearest) offer(chart, z, shortlist);
    work += static_cast<double>(100 + 5 * n * n);
  }
}

}  // namespace intfill
