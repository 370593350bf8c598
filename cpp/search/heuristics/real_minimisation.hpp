// One local minimisation over the active real variables of a point, by sequential quadratic
// programming in a trust region, with gradients from finite differences. Lengths are shares of each
// variable's range.
#pragma once

#include <numeric>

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

  RealMinimisation(WorkerContext& context, Solution& x, Phase phase)
      : context_(context),
        worker_(context.worker),
        box_(context.box),
        x_(x),
        phase_(phase),
        projects_(context.shared.constrained && context.shared.problem.has_given()),
        reals_(context.shared.projection.movable(x.x)),
        radius_(kFirstRadius),
        last_length_(kFirstRadius / 100) {}

  explicit(false) operator TaskStack&() const { return worker_; }

  // Gives up once it has no prospect of getting under the bar. A feasible x stays feasible and only
  // gains. An infeasible one comes nearer to the constraints, which may raise its violation.
  Task run(Score bar, Curvature& curvature) {
    if (reals_.empty()) co_return;
    bar_ = bar;
    worker_.begin(x_);
    worker_.add();
    co_await context_.evaluate(phase_);  // for the constraints' values
    worker_.move(x_, 0);
    if (x_.score.failed()) co_return;
    outputs_ = outputs_of(0);
    // A Lagrangian's Hessian does not carry over, since other constraints may bind.
    curved_ = !context_.shared.constrained && curvature.reals == reals_;
    if (curved_) program_.hessian = curvature.hessian;
    if (curved_ || !x_.score.feasible()) radius_ = kInformedRadius;

    std::size_t updates = 0;
    bool was_feasible = false;
    for (std::size_t steps = 0, slow = 0;
         slow < 2 && steps < kStepsPerVariable * (reals_.size() + 1); ++steps) {
      const Matrix earlier_gradients = gradients_;
      co_await differentiate();
      if (!curved_) guess_hessian();
      if (was_feasible) {
        learn_hessian(earlier_gradients);
        ++updates;
      }
      was_feasible = x_.score.feasible();
      const double value = x_.score.value;
      const double distance = distance_outside(outputs_);
      const Key origin = x_.key;
      co_await take_step();
      if (x_.key == origin) break;
      const bool is_slow =
          x_.score.feasible() ? was_feasible && falls_short(kGainsToCome * (value - x_.score.value))
                              : distance_outside(outputs_) > kLeastApproach * distance;
      slow = is_slow ? slow + 1 : 0;
    }
    if (updates > 1 && x_.score < bar) curvature = {reals_, program_.hessian};
  }

 private:
  // The first trust radius: longer saves steps where the model is right, and wastes trials where it
  // is not. With a known Hessian, or with constraints to reach, it is more often right.
  static constexpr double kFirstRadius = 0.1;
  static constexpr double kInformedRadius = 1;
  static constexpr double kShortestStep = 1e-12;
  // The length of a finite difference, as a share of the last step. A shorter one is more exact,
  // until rounding takes over.
  static constexpr double kDifference = 1e-4;
  static constexpr double kShortestDifference = 1e-10;
  // It is longer where points are projected, since a projection adds rounding of its own.
  static constexpr double kShortestProjectedDifference = 1e-7;
  // What is left to gain is taken to be at most these multiples of the last gain, and of the one
  // that the model predicts. More spends longer on points that lose, and drops fewer that would
  // win.
  static constexpr double kGainsToCome = 5;
  static constexpr double kPredictionsToCome = 3;
  // An infeasible point must cut its squared distance to this share in a step.
  static constexpr double kLeastApproach = 0.7;
  // A broken constraint is tightened by this multiple of its excess. Nearer to 1 lands closer to
  // it, and more often outside again.
  static constexpr double kOvercorrection = 1.2;
  // The radii and corrections that one step may try. More help only on rough functions, where the
  // descent does as well.
  static constexpr int kMostRadii = 4;
  static constexpr int kMostCorrections = 2;
  static constexpr std::size_t kStepsPerVariable = 30;

  [[nodiscard]] double range(std::size_t c) const {
    return static_cast<double>(box_.last(reals_[c]));
  }

  [[nodiscard]] Vector outputs_of(std::size_t j) const {
    const SharedState& shared = context_.shared;
    Vector outputs;
    outputs.push_back(worker_.score(j).has_value() ? worker_.score(j).value : kNaN);
    outputs.append(worker_.row(j), worker_.row(j) + shared.constraints);
    if (shared.constrained) append_linear_excesses(shared.problem, worker_.proposal(j), outputs);
    if (worker_.score(j).failed()) outputs.assign(outputs.size(), kNaN);
    return outputs;
  }

  // The sum of the squared distances to the broken constraints. Unlike the violation, it does not
  // depend on their units.
  [[nodiscard]] double distance_outside(const Vector& outputs) const {
    double sum = 0;
    for (std::size_t k = 1; k < outputs.size(); ++k) {
      const double steepness = dot(gradients_[k], gradients_[k], reals_.size());
      if (outputs[k] > tolerance(k) && steepness > 0) sum += outputs[k] * outputs[k] / steepness;
    }
    return sum;
  }

  [[nodiscard]] bool accepts(const Score& score, const Vector& outputs) const {
    if (x_.score.feasible() || score.feasible() || score.has_value() != x_.score.has_value())
      return score < x_.score;
    return !score.failed() && distance_outside(outputs) < distance_outside(outputs_);
  }

  [[nodiscard]] bool falls_short(double gain) const {
    return bar_.feasible() && x_.score.value - gain > bar_.value;
  }

  // The tolerance of output k. Linear constraints are met by projection, and need none.
  [[nodiscard]] double tolerance(std::size_t k) const {
    if (k > context_.shared.constraints) return 0;
    return worker_.gateway().tolerances()[context_.shared.problem.other_objectives() + k - 1];
  }

  // x after the step, moved onto the given constraints. The step becomes what was really taken.
  Point projected(Vector& step) {
    Point y = x_.x;
    for (std::size_t c = 0; c < reals_.size(); ++c)
      y[reals_[c]] = box_.shift(reals_[c], y[reals_[c]], step[c] * range(c));
    if (!projects_) return y;
    context_.shared.projection.project(y, reals_);
    for (std::size_t c = 0; c < reals_.size(); ++c)
      step[c] = offset(y[reals_[c]], x_.x[reals_[c]]) / range(c);
    return y;
  }

  // Where a difference has no value it tries the other side, and then a projected difference. A
  // difference across a nonlinear equality is made long enough to be ruled out, or the search would
  // gain by using up the tolerance.
  Task differentiate() {
    gradients_.reset(outputs_.size(), reals_.size());
    Variables open(reals_.size());
    std::iota(open.begin(), open.end(), 0);
    const bool on_curve = projects_ && context_.shared.problem.has_nonlinear_equality;
    const double length = std::max(kDifference * last_length_, kShortestDifference);
    for (int attempt = 0; attempt < 2 && !open.empty(); ++attempt) {
      worker_.begin(x_);
      for (const std::size_t c : open) {
        const std::size_t i = reals_[c];
        const Index stride = box_.stride(i, on_curve ? std::max(length, 1e-5) : length);
        const bool up = attempt == 1 ? x_.x[i] < stride : box_.last(i) - x_.x[i] >= stride;
        worker_.add(i, box_.step(i, x_.x[i], up ? 1 : -1, stride));
      }
      co_await context_.evaluate(phase_);
      Variables unanswered;
      for (std::size_t j = 0; j < open.size(); ++j) {
        const std::size_t c = open[j];
        const double step = offset(worker_.changes(j)[0].index, x_.x[reals_[c]]) / range(c);
        const Vector outputs = outputs_of(j);
        for (std::size_t k = 0; k < outputs.size(); ++k) {
          const double slope = (outputs[k] - outputs_[k]) / step;
          if (std::isfinite(slope)) gradients_[k][c] = slope;
        }
        if (std::isnan(outputs[0]) && !std::isnan(outputs_[0])) unanswered.push_back(c);
      }
      open = unanswered;
    }
    if (projects_ && !open.empty())
      co_await differentiate_projected(open, std::max(length, kShortestProjectedDifference));
  }

  // On an equality or at a corner, no variable can move alone. So each step is projected onto the
  // constraints, and the slopes along the `open` variables are fitted to the differences by least
  // squares. They are right in every direction that keeps the constraints, which is all SQP needs.
  Task differentiate_projected(Variables open, double length) {
    const std::size_t n = reals_.size();
    std::vector<Vector> steps;
    worker_.begin(x_);
    for (const std::size_t c : open) {
      Vector last(n);
      for (const double sign : {1, -1}) {
        Vector step(n);
        step[c] = sign * length;
        const Point y = projected(step);
        const double square = dot(step.data(), step.data(), n);
        const bool is_opposite = dot(step.data(), last.data(), n) < -0.99 * square;
        if (square < 1e-4 * length * length || is_opposite) continue;
        worker_.change_to(y);
        worker_.add();
        steps.push_back(last = step);
      }
    }
    co_await context_.evaluate(phase_);
    const std::size_t measured = 1 + context_.shared.problem.n_constraints;
    Matrix normal(open.size(), open.size());
    Matrix slopes(measured, open.size());
    for (std::size_t j = 0; j < steps.size(); ++j) {
      if (!worker_.score(j).has_value()) continue;
      const Vector outputs = outputs_of(j);
      Vector along;
      for (const std::size_t c : open) along.push_back(steps[j][c]);
      for (std::size_t a = 0; a < open.size(); ++a)
        add_multiple(normal[a], along[a], along.data(), along.size());
      for (std::size_t k = 0; k < measured; ++k) {
        const double rest = outputs[k] - outputs_[k] - dot(gradients_[k], steps[j].data(), n);
        if (std::isfinite(rest)) add_multiple(slopes[k], rest, along.data(), along.size());
      }
    }
    for (std::size_t a = 0; a < open.size(); ++a) normal[a][a] += 1e-6 * length * length;
    if (!factorise(normal)) co_return;
    for (std::size_t k = 0; k < measured; ++k) {
      solve_factorised(normal, slopes[k]);
      for (std::size_t a = 0; a < open.size(); ++a) gradients_[k][open[a]] = slopes[k][a];
    }
  }

  // A multiple of the identity, such that an unconstrained step is as long as the first radius.
  void guess_hessian() {
    const std::size_t n = reals_.size();
    const double steepness = std::sqrt(dot(gradients_[0], gradients_[0], n));
    program_.hessian.reset(n, n);
    for (std::size_t c = 0; c < n; ++c)
      program_.hessian[c][c] = steepness > 0 ? steepness / kFirstRadius : 1;
  }

  // The Hessian is that of the Lagrangian. The first step sets its scale.
  void learn_hessian(const Matrix& earlier_gradients) {
    const std::size_t n = reals_.size();
    Vector change(n);
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      const double weight = k == 0 ? 1 : multipliers_[k - 1];
      add_multiple(change.data(), weight, gradients_[k], n);
      add_multiple(change.data(), -weight, earlier_gradients[k], n);
    }
    const double scale = dot(change.data(), step_.data(), n) / dot(step_.data(), step_.data(), n);
    for (std::size_t c = 0; !curved_ && scale > 0 && c < n; ++c) program_.hessian[c][c] = scale;
    update_hessian(program_.hessian, step_, change);
    curved_ = true;
  }

  void linearise() {
    const std::size_t n = reals_.size();
    const std::size_t m = outputs_.size() - 1;
    program_.slope.assign(gradients_[0], gradients_[0] + n);
    program_.normals.reset(m, n);
    std::copy_n(gradients_[1], m * n, program_.normals[0]);
    program_.limits.resize(m);
    for (std::size_t k = 0; k < m; ++k) {
      const double excess = outputs_[k + 1];
      program_.limits[k] = std::isfinite(excess) ? -excess : kInfinity;
      // An excess within the tolerance may stay, or the step would lose by removing it.
      if (x_.score.feasible()) program_.limits[k] = std::max(program_.limits[k], 0.0);
    }
    program_.low.resize(n);
    program_.high.resize(n);
    for (std::size_t c = 0; c < n; ++c) {
      const double at = static_cast<double>(x_.x[reals_[c]]) / range(c);
      program_.low[c] = std::max(-at, -radius_);
      program_.high[c] = std::min(1 - at, radius_);
    }
  }

  // Whether the step promises a gain that matters. Only the first trial, with the full radius,
  // predicts all that is left to gain, so only it can show that the bar is out of reach.
  [[nodiscard]] bool is_worth_trying(double length, bool first) const {
    if (length < kShortestStep) return false;
    if (!x_.score.feasible()) return true;
    const double gain = -dot(gradients_[0], step_.data(), step_.size());
    const double rounding_error = 1e-14 * std::abs(x_.score.value);
    return gain > rounding_error && !(first && curved_ && falls_short(kPredictionsToCome * gain));
  }

  // The second-order correction: each constraint that a trial broke is tightened by a little more
  // than its model was wrong, so that the next trial lands just inside. False if none was broken.
  bool tighten_broken(const Vector& outputs) {
    bool tightened = false;
    for (std::size_t k = 1; k <= context_.shared.constraints; ++k) {
      if (!(outputs[k] > tolerance(k) && outputs[k] < kInfinity)) continue;
      const double modelled = dot(gradients_[k], step_.data(), step_.size());
      double& limit = program_.limits[k - 1];
      limit = std::min(limit, modelled - kOvercorrection * outputs[k]);
      tightened = true;
    }
    return tightened;
  }

  // Moves x to an acceptable point within the radius, which shrinks until there is one.
  Task take_step() {
    const std::size_t n = reals_.size();
    for (int radii = 0; radii < kMostRadii; ++radii) {
      linearise();
      double length = 0;
      double rise = kNaN;
      for (int corrections = 0; corrections <= kMostCorrections; ++corrections) {
        if (!program_.solve(step_, multipliers_, context_.shared.work.spent)) co_return;
        if (corrections == 0) {
          for (const double each : step_) length = std::max(length, std::abs(each));
          if (!is_worth_trying(length, radii == 0)) co_return;
        }
        const Point trial = projected(step_);
        worker_.begin(x_);
        worker_.change_to(trial);
        worker_.add();
        co_await context_.evaluate(phase_);
        const Vector outputs = outputs_of(0);
        if (accepts(worker_.score(0), outputs)) {
          outputs_ = outputs;
          worker_.move(x_, 0);
          last_length_ = length;
          radius_ = std::max(radius_, 3 * length);
          co_return;
        }
        rise = worker_.score(0).feasible() ? outputs[0] - outputs_[0] : kNaN;
        if (!tighten_broken(outputs)) break;
      }
      // The radius shrinks to the vertex of the parabola along the failed step.
      const double slope = dot(gradients_[0], step_.data(), n);
      const double vertex = slope / (slope - rise) / 2;
      radius_ = length * (vertex > 0 ? std::clamp(vertex, 0.01, 0.5) : 0.25);
    }
  }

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
