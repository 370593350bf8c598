#include "evaluation/tolerances.hpp"

#include "evaluation/score.hpp"

namespace intfill {
namespace {

// The largest magnitude of a variable, and the smallest on which its values are told apart.
std::pair<double, double> magnitudes(const Space& space, std::size_t i) {
  const Axis& axis = space.axis(i);
  const auto at = [&](Index index) { return std::abs(space.value<double>(i, index)); };
  double largest = std::max(at(0), at(axis.side.last));
  if (axis.interval) return {largest, axis.interval->logarithmic() ? at(0) : largest};
  if (!axis.tabled()) return {largest, std::abs(static_cast<double>(axis.step)) / axis.divisor};
  double smallest = kInfinity;
  for (Index index = 0; index <= axis.side.last; ++index) {
    largest = std::max(largest, at(index));
    if (at(index) > 0) smallest = std::min(smallest, at(index));
  }
  return {largest, smallest};
}

}  // namespace

// A row's scale is its limit or, where that is 0, its smallest term. The tolerance also covers the
// rounding of the sum, but that must never excuse a whole step of a variable.
void add_linear_row(Problem& problem, LinearSystem::Row row) {
  const Space& space = *problem.space;
  double size = 0;
  double least = kInfinity;
  for (const auto [i, coefficient] : row.terms) {
    const auto [largest, smallest] = magnitudes(space, i);
    size += std::abs(coefficient) * largest;
    if (coefficient == 0 || space.box().last(i) == 0) continue;
    least = std::min(least, std::abs(coefficient) * smallest);
    if (const RealAxis* real = space.axis(i).interval.get()) {
      row.real = true;
      if (real->logarithmic()) row.relative_step = std::max(row.relative_step, real->step());
      if (!real->logarithmic()) row.step += std::abs(coefficient) * real->step();
    }
  }
  const double limit = std::min(std::abs(row.lower), std::abs(row.upper));
  row.tolerance = problem.tolerance.value_or(
      std::max({kLargestTolerance * std::min(limit > 0 ? limit : least, 1.0),
                std::min(LinearSystem::kRounding * size, row.real ? 0 : kLargestTolerance),
                std::min(LinearSystem::kRounding * std::min(limit, size), 1e-3 * least)}));
  problem.linear.add(std::move(row), space.dimension());
}

Tolerances::Tolerances(const Problem& problem)
    : problem_(problem), tolerances_(problem.width(), problem.tolerance_at(0)) {
  std::ranges::copy(problem.nonlinear_tolerances, tolerances_.data() + problem.outputs());
}

// On a wide range the step of a real variable exceeds the tolerance, and an equality must allow it.
double Tolerances::of_linear(const LinearSystem::Row& row, std::span<const double> values) const {
  if (!row.real || problem_.tolerance) return row.tolerance;
  const double rounding = row.rounding(values);
  const bool is_equality = row.upper - row.lower <= rounding;
  return std::max(row.tolerance, is_equality ? rounding : std::min(rounding, kLargestTolerance));
}

bool Tolerances::learn(const double* row) {
  bool grown = false;
  for (std::size_t k = problem_.other_objectives(); k < problem_.outputs(); ++k) {
    const double tolerance = problem_.tolerance_at(std::isfinite(row[k]) ? std::abs(row[k]) : 0);
    grown = grown || tolerance > tolerances_[k];
    tolerances_[k] = std::max(tolerances_[k], tolerance);
  }
  return grown;
}

bool Tolerances::may_excuse(const double* row) const {
  return std::all_of(row + problem_.other_objectives(), row + problem_.outputs(),
                     [&](double excess) { return excess <= problem_.tolerance_at(kInfinity); });
}

double Tolerances::overshoot(std::span<const double> values, const double* row) const {
  if (has_interior_.empty()) return 0;
  double sum = 0;
  auto interior = has_interior_.begin();
  for (const LinearSystem::Row& linear : problem_.linear.rows()) {
    const bool strict = *interior++;
    const double excess = linear.real ? linear.excess(linear.activity(values)) : 0;
    if (excess <= 0) continue;
    if (excess > (strict ? LinearSystem::kRounding * linear.size(values) : linear.rounding(values)))
      sum += excess;
  }
  // A function's rounding is unknown, and it may not depend on a real variable at all. So a part of
  // the default tolerance stays, and all of a stated one.
  for (std::size_t k = problem_.outputs(); k < problem_.width() && !problem_.tolerance; ++k) {
    if (*interior++ && row[k] > 1e-3 * tolerances_[k]) sum += row[k];
  }
  return sum;
}

void Tolerances::note_admitted(std::span<const double> values, const double* row) {
  const auto is_met = [&](const LinearSystem::Row& linear) {
    return !linear.real || linear.excess(linear.activity(values)) <= linear.rounding(values);
  };
  if (has_interior_.empty() && !std::ranges::all_of(problem_.linear.rows(), is_met)) return;
  has_interior_.resize(problem_.linear.rows().size() + problem_.n_nonlinear);
  auto interior = has_interior_.begin();
  for (const LinearSystem::Row& linear : problem_.linear.rows()) {
    if (linear.real && !*interior)
      *interior = linear.excess(linear.activity(values)) < -1e3 * linear.rounding(values);
    ++interior;
  }
  for (std::size_t k = problem_.outputs(); k < problem_.width(); ++k, ++interior)
    *interior = *interior || row[k] < -1e3 * tolerances_[k];
}

}  // namespace intfill
