#include "search/auto/model/regression.hpp"

#include <cmath>

namespace intfill {
namespace {

bool whiten(const Matrix& points, const Vector& weights, Matrix& whitening) {
  const std::size_t n = points.columns();
  whitening.reset(n, n);
  double total = 0;
  for (std::size_t j = 0; j < points.rows(); ++j) {
    total += weights[j];
    for (std::size_t a = 0; a < n; ++a)
      add_multiple(whitening[a], weights[j] * points[j][a], points[j], n);
  }
  for (std::size_t a = 0; a < n; ++a) whitening[a][a] += 1e-10 * whitening[a][a] + 0.001 * total;
  if (!factorise(whitening)) return false;
  Matrix inverse(n, n);  // of the factor's transpose
  for (std::size_t a = 0; a < n; ++a) {
    inverse[a][a] = std::sqrt(total);
    for (std::size_t b = 0; b < a; ++b)
      add_multiple(inverse[a], -whitening[b][a], inverse[b], b + 1);
    for (std::size_t b = 0; b <= a; ++b) inverse[a][b] /= whitening[a][a];
  }
  whitening = std::move(inverse);
  return true;
}

constexpr double kRootHalf = 0.7071067811865476;  // makes the ridge the same in every direction

Quadratic unpack(const double* coefficients, std::size_t n) {
  Quadratic quadratic{*coefficients, {coefficients + 1, coefficients + 1 + n}, {n, n}};
  coefficients += 1 + n;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < a; ++b)
      quadratic.hessian[a][b] = quadratic.hessian[b][a] = *coefficients++;
    quadratic.hessian[a][a] = 2 * kRootHalf * *coefficients++;
  }
  return quadratic;
}

}  // namespace

Quadratic Quadratic::through(const Matrix& map) const {
  Quadratic result{constant, Vector(slope.size()), product(transposed(map), product(hessian, map))};
  for (std::size_t a = 0; a < slope.size(); ++a)
    add_multiple(result.slope.data(), slope[a], map[a], slope.size());
  return result;
}

bool fit_quadratics(const Matrix& points, const Matrix& values, const Vector& weights, Fit& fit,
                    double& work) {
  const std::size_t n = points.columns();
  const std::size_t terms = quadratic_terms(n);
  const std::size_t outputs = values.columns();
  const std::size_t steps = 2000 + points.rows() * terms * (terms / 6 + 4 + outputs) +
                            terms * terms * (terms / 12 + 2 * outputs);
  work += static_cast<double>(steps);
  if (!whiten(points, weights, fit.whitening)) return false;

  Matrix design(points.rows(), terms);
  Matrix sides(outputs, terms);
  double total = 0;
  for (std::size_t j = 0; j < points.rows(); ++j) {
    double* const row = design[j];
    double* const u = row + 1;
    double* next = u + n;
    const double weight = weights[j];
    row[0] = weight;
    for (std::size_t a = 0; a < n; ++a) {
      const double plain = dot(fit.whitening[a], points[j], a + 1);
      u[a] = weight * plain;
      for (std::size_t b = 0; b < a; ++b) *next++ = plain * u[b];
      *next++ = kRootHalf * plain * u[a];
    }
    for (std::size_t k = 0; k < outputs; ++k)
      add_multiple(sides[k], weight * values[j][k], row, terms);
    total += weight * weight;
  }
  Matrix normal = gram(design);
  for (std::size_t t = 0; t < terms; ++t)
    normal[t][t] += 1e-13 * normal[t][t] + total * (t > n ? 1e-9 : 1e-12);
  if (!factorise(normal)) return false;
  fit.outputs.clear();
  for (std::size_t k = 0; k < outputs; ++k) {
    solve_factorised(normal, sides[k]);
    if (!std::isfinite(dot(sides[k], sides[k], terms))) return false;
    fit.outputs.push_back(unpack(sides[k], n));
  }
  return true;
}

}  // namespace intfill
