#include "models/quadratic_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "evaluation/score.hpp"

namespace intfill {

std::size_t QuadraticModel::place(std::size_t output, std::size_t c) {
  if (!terms[c].empty() && terms[c].back().output == output) return terms[c].size() - 1;
  const auto found = std::ranges::find(terms[c], output, &Term::output);
  if (found != terms[c].end()) return static_cast<std::size_t>(found - terms[c].begin());
  terms[c].push_back({output, 0, 0});
  return terms[c].size() - 1;
}

void QuadraticModel::reserve_dense() {
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    terms[c].reserve(constants.size());
    couplings[c].reserve(constants.size() * (encoding.size() - 1));
  }
}

void QuadraticModel::add(std::size_t output, std::size_t c, double slope, double curvature) {
  if (slope != 0 || curvature != 0) terms[c].push_back({output, slope, curvature});
}

void QuadraticModel::couple(std::size_t output, std::size_t a, std::size_t b, double coefficient) {
  if (coefficient == 0) return;
  couplings[a].push_back({b, place(output, b), coefficient});
  couplings[b].push_back({a, place(output, a), coefficient});
}

Vector QuadraticModel::at(const Vector& z) const {
  Vector values = constants;
  for (std::size_t c = 0; c < z.size(); ++c) {
    for (const Term& term : terms[c])
      values[term.output] += (term.slope + term.curvature * z[c]) * z[c];
    for (const auto& [other, term, coefficient] : couplings[c]) {
      values[terms[other][term].output] += coefficient * z[c] * z[other] / 2;
    }
  }
  return values;
}

void QuadraticModel::complete(const Problem& problem, std::span<const double> tolerances) {
  for (std::size_t k = 1; k < constants.size(); ++k)
    constants[k] -= tolerances[problem.other_objectives() + k - 1];
  if (!problem.linear.empty() && !problem.penalty) add_linear(problem);
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    if (!encoding.categorical(c)) continue;
    if (c == 0 || encoding[c - 1].variable != encoding[c].variable) constants.push_back(-1);
    terms[c].push_back({constants.size() - 1, 1, 0});
  }
}

// A list of values need not be evenly spaced, so there a row is exact only for the first step.
void QuadraticModel::add_linear(const Problem& problem) {
  const Space& space = *problem.space;
  const Point& centre = encoding.centre();
  Vector values(centre.size());
  space.write<double>(centre, values.data());
  std::vector<std::array<std::size_t, 2>> outputs;  // of each row's upper and lower side, or 0
  for (const LinearSystem::Row& row : problem.linear.rows()) {
    const double activity = row.activity(values);
    const auto side = [&](double excess) -> std::size_t {
      if (!std::isfinite(excess)) return 0;
      constants.push_back(excess - row.tolerance);
      return constants.size() - 1;
    };
    outputs.push_back({side(activity - row.upper), side(row.lower - activity)});
  }
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    const std::size_t i = encoding[c].variable;
    const auto change = [&](double z) {
      return space.value<double>(i, encoding.index(c, z)) - values[i];
    };
    const double up = encoding[c].high > 0 ? change(1) : -change(-1);
    const double down = encoding[c].low < 0 ? change(-1) : -up;
    const double curvature = space.axis(i).tabled() ? (up + down) / 2 : 0;
    for (const auto [row, coefficient] : problem.linear.column(i)) {
      for (double factor = coefficient; const std::size_t output : outputs[row]) {
        if (output != 0)
          terms[c].push_back({output, factor * (up - curvature), factor * curvature});
        factor = -factor;
      }
    }
  }
}

}  // namespace intfill
