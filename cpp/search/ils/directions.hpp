// Steps of several variables at once that are known to run along the floor of a valley.
#pragma once

#include <vector>

#include "models/local_encoding.hpp"

namespace intfill {

class Directions {
 public:
  struct Term {
    std::size_t variable;
    double by;
  };
  using Step = std::vector<Term>;

  [[nodiscard]] bool empty() const { return fitted_.empty() && travelled_.empty(); }
  const Step& pick(Random& random) const {
    const std::size_t k = random.below(fitted_.size() + travelled_.size());
    return k < fitted_.size() ? fitted_[k] : travelled_[k - fitted_.size()];
  }

  // Takes the reduced lattice basis of a quadratic fit that found a new best point, a step to a
  // row.
  void set_fitted(const LocalEncoding& encoding, const Matrix& steps) {
    fitted_.resize(steps.rows());
    for (std::size_t k = 0; k < steps.rows(); ++k) {
      fitted_[k].clear();
      for (std::size_t c = 0; c < encoding.size(); ++c) {
        if (steps[k][c] != 0) fitted_[k].push_back({encoding[c].variable, steps[k][c]});
      }
    }
  }
  // Takes the step from one local minimum to a better one.
  void add_travelled(const Box& box, const Point& from, const Point& to) {
    Step step;
    for (const std::size_t i : box.free()) {
      if (from[i] != to[i] && !box.unordered(i) && box.last(i) > 1)
        step.push_back({i, offset(to[i], from[i])});
    }
    if (step.size() < 2) return;
    if (travelled_.size() > box.free().size()) travelled_.erase(travelled_.begin());
    travelled_.push_back(std::move(step));
  }

 private:
  std::vector<Step> fitted_;
  std::vector<Step> travelled_;
};

}  // namespace intfill
