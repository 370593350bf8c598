// What the user said about a problem, apart from its objective.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "evaluation/delta.hpp"
#include "space/linear_system.hpp"
#include "space/space.hpp"

namespace intfill {

inline constexpr std::size_t kMaxConstraints = 100'000;
inline constexpr std::size_t kMaxObjectives = 4;

// Values of eval_time, in seconds: what stands for an expensive objective of unknown cost, and the
// least that counts as expensive.
inline constexpr double kExpensive = 1;
inline constexpr double kLeastExpensive = 1e-3;
inline constexpr double kAssumedEvalTime = 2e-6;  // where none is stated

// The range of a default tolerance. Below it, a violation cannot be told from rounding.
inline constexpr double kLargestTolerance = 1e-6;
inline constexpr double kSmallestTolerance = 1e-15;

// The evaluations of a similar problem. They guide the surrogate, and nothing else.
struct RelatedRun {
  // For each row and variable, the nearest index, and how far the row's value lies from it, as a
  // share of the range. The offset is NaN in every row for a variable that the run lacks.
  std::vector<Index> points;
  std::vector<double> offsets;
  std::vector<double> values;  // to be minimised; NaN for a failure
  double share = 0;            // of the surrogate's prior mean, which it sets at each update
};

struct Problem {
  std::shared_ptr<const Space> space;
  bool maximize = false;
  std::size_t n_constraints = 0;         // values that the objective returns beside its own
  std::optional<double> tolerance = {};  // of every constraint, if the user states one
  std::optional<double> penalty = {};
  std::vector<double> other_signs = {};  // of each objective after the first: -1 to maximise it
  double eval_time = 0;                  // as stated or measured, or 0
  bool keeps_history = false;
  std::vector<std::shared_ptr<RelatedRun>> related = {};

  // The given constraints, which are checked before the objective is called.
  LinearSystem linear = {};
  std::size_t n_nonlinear = 0;
  std::function<void(std::span<const Index> point, double* g)> nonlinear = {};
  std::vector<double> nonlinear_tolerances = {};
  bool has_nonlinear_equality = false;

  Delta delta = {};
  bool keeps_lists = true;  // of the improvements and the local minima

  [[nodiscard]] const Box& box() const { return space->box(); }
  [[nodiscard]] bool expensive() const { return eval_time >= kLeastExpensive; }
  [[nodiscard]] std::size_t other_objectives() const { return other_signs.size(); }
  // A point's row holds the other objectives, with the user's signs, then the objective's
  // constraint values, then the nonlinear ones. The objective itself gives the first outputs().
  [[nodiscard]] std::size_t outputs() const { return other_objectives() + n_constraints; }
  [[nodiscard]] std::size_t width() const { return outputs() + n_nonlinear; }
  // For a constraint whose values have this magnitude.
  [[nodiscard]] double tolerance_at(double scale) const {
    return tolerance.value_or(
        std::max(kLargestTolerance * std::min(scale, 1.0), kSmallestTolerance));
  }
  [[nodiscard]] bool has_given() const { return n_nonlinear > 0 || !linear.empty(); }
  [[nodiscard]] bool constrained() const { return n_constraints > 0 || has_given(); }
};

}  // namespace intfill
