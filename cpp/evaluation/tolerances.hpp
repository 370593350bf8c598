// By how much each constraint may be violated at a feasible point. A stated tolerance holds for
// all of them. By default each has a millionth of its own scale, and at most 1e-6.
#pragma once

#include "evaluation/problem.hpp"

namespace intfill {

// Adds a linear constraint to the problem, and gives it its tolerance.
void add_linear_row(Problem& problem, LinearSystem::Row row);

class Tolerances {
 public:
  explicit Tolerances(const Problem& problem);

  // For place k of a point's row of values.
  const double& operator[](std::size_t k) const { return tolerances_[k]; }
  [[nodiscard]] std::span<const double> all() const { return tolerances_; }
  [[nodiscard]] double of_linear(const LinearSystem::Row& row,
                                 std::span<const double> values) const;

  // The scale of a constraint that the objective returns is the largest magnitude that it has had,
  // so its tolerance only grows. Returns whether this row has made one grow.
  bool learn(const double* row);
  // Whether tolerances that grow further could excuse every violation in the row.
  [[nodiscard]] bool may_excuse(const double* row) const;

  // The sum by which a point passes the limits of the given constraints, beyond rounding. Such a
  // point may be feasible, but with real variables a search has no need of it, and the objective
  // may not be defined there. It is 0 until note_admitted() has shown that the limits can be met.
  [[nodiscard]] double overshoot(std::span<const double> values, const double* row) const;
  void note_admitted(std::span<const double> values, const double* row);

 private:
  const Problem& problem_;
  std::vector<double> tolerances_;
  // For each linear row and then each nonlinear value, whether an admitted point has lain well
  // inside it. Unless one has, it may be half of an equality, which cannot be met exactly.
  std::vector<bool> has_interior_;
};

}  // namespace intfill
