// A fitted quadratic made convex, and the integer points nearest to its bottom.
#pragma once

#include "search/auto/model/reduced_basis.hpp"
#include "search/auto/model/regression.hpp"
#include "search/auto/model/shortlist.hpp"

namespace intfill {

class Bowl {
 public:
  // The bottom is kept in the chart's bounds, and within `radius` in the fit's own coordinates.
  // False if the fit is flat. Adds to `work`.
  bool shape(const Fit& fit, const Chart& chart, double radius, double least_curvature,
             double& work);
  void list_lowest(const Chart& chart, Random& random, Shortlist& shortlist, double& work);

  [[nodiscard]] const Matrix& short_steps() const { return basis_.vectors(); }

 private:
  bool settle_in_bounds(const Chart& chart, Vector pull);
  void offer(const Chart& chart, const Vector& z, Shortlist& shortlist);

  Matrix metric_;
  Vector bottom_;
  Vector away_;
  ReducedBasis basis_;
};

}  // namespace intfill
