// Moves the real variables of a point the least distance that meets the given constraints, by
// Newton's method. Those constraints can be checked without the objective, so it costs no
// evaluation. Lengths are shares of each variable's range.
#pragma once

#include "evaluation/gateway.hpp"
#include "models/quadratic_program.hpp"

namespace intfill {

// Whether there are real variables, and few enough for a quadratic program at each step.
bool suits_quadratic_programs(const Problem& problem);
// Appends the excess over each finite limit of the linear constraints.
void append_linear_excesses(const Problem& problem, const Proposal& point, Vector& excesses);

class Projection {
 public:
  // It adds its arithmetic steps to `work`.
  Projection(const Problem& problem, Gateway& gateway, double& work)
      : problem_(problem), gateway_(gateway), work_(work) {}

  // The active real variables, less those that are fixed or that a rule holds where they are. A
  // limit on the count of variables that are not 0 does that to the others.
  Variables movable(const Point& x);
  // Changes only `reals`, and returns whether the constraints then allow x.
  bool project(Point& x, const Variables& reals);

 private:
  Vector excesses_at(const Point& x);
  void differentiate(Point& x, const Vector& excesses);
  [[nodiscard]] double distance(const Vector& excesses) const;
  [[nodiscard]] double rounding(std::size_t k) const;
  bool newton_step(Point& x, const Vector& excesses, double radius, Vector& step);

  const Problem& problem_;
  Gateway& gateway_;
  double& work_;
  Variables reals_;
  QuadraticProgram program_;  // its normals are the Jacobian, which is kept while it serves
};

}  // namespace intfill
