// A fitted quadratic made convex, and the integer points nearest to its minimum.
#pragma once

#include "models/candidate_list.hpp"
#include "models/reduced_basis.hpp"
#include "models/regression.hpp"

namespace intfill {

class ConvexQuadratic {
 public:
  // The minimum is kept in the encoding's bounds, and within `radius` in the fit's own coordinates.
  // False if the fit is flat. Adds to `work`.
  bool shape(const Fit& fit, const LocalEncoding& encoding, double radius, double least_curvature,
             double& work);
  void list_lowest(const LocalEncoding& encoding, Random& random, CandidateList& candidates,
                   double& work);

 private:
  bool keep_in_bounds(const LocalEncoding& encoding, Vector pull);
  void offer(const LocalEncoding& encoding, const Vector& z, CandidateList& candidates);

  Matrix metric_;
  Vector minimum_;
  Vector away_;
  ReducedBasis basis_;
};

}  // namespace intfill
