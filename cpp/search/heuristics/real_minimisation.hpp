// One local minimisation over the active real variables of a point, by sequential quadratic
// programming in a trust region, with gradients from finite differences. Lengths are shares of each
// variable's range.
#pragma once

#include "models/quadratic_program.hpp"
#include "search/ils/context.hpp"

namespace intfill {

class RealMinimisation {
 public:
  // What a minimisation has learnt, for the next one to start from.
  struct Curvature {
    Variables reals;
    Matrix hessian;
  };

  RealMinimisation(WorkerContext& context, Solution& x, Phase phase);
  explicit(false) operator TaskStack&() const { return worker_; }

  // Gives up once it has no prospect of getting under the bar. A feasible x stays feasible and only
  // gains. An infeasible one comes nearer to the constraints, which may raise its violation.
  Task run(Score bar, Curvature& curvature);

 private:
  [[nodiscard]] double range(std::size_t c) const;
  [[nodiscard]] Vector outputs_of(std::size_t j) const;
  [[nodiscard]] double distance_outside(const Vector& outputs) const;
  [[nodiscard]] bool accepts(const Score& score, const Vector& outputs) const;
  [[nodiscard]] bool falls_short(double gain) const;
  [[nodiscard]] double tolerance(std::size_t k) const;
  Point projected(Vector& step);
  Task differentiate();
  Task differentiate_projected(Variables open, double length);
  void guess_hessian();
  void learn_hessian(const Matrix& earlier_gradients);
  void linearise();
  [[nodiscard]] bool is_worth_trying(double length, bool first) const;
  bool tighten_broken(const Vector& outputs);
  Task take_step();

  WorkerContext& context_;
  SearchWorker& worker_;
  const Box& box_;
  Solution& x_;
  Phase phase_;
  Score bar_;
  bool projects_;  // there are given constraints, which trial points are moved onto
  Variables reals_;
  Vector outputs_;    // at x: the value, then each constraint's excess; NaN if unknown
  Matrix gradients_;  // one row for each output
  QuadraticProgram program_;
  Vector step_;
  Vector multipliers_;
  double radius_;
  double last_length_;
  bool curved_ = false;  // the Hessian is more than a guess
};

}  // namespace intfill
