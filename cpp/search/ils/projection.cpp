#include "search/ils/projection.hpp"

namespace intfill {
namespace {

// A step's own time grows with the cube of the real variables, and with the Jacobian's entries.
constexpr std::size_t kMostReals = 100;
constexpr std::size_t kMostJacobianEntries = 100'000;
constexpr double kJacobianStep = 1e-6;
// Long enough to pass the threshold under which a rule takes a value for 0. It is no round number,
// so that a smooth constraint does not change by a whole number over it.
constexpr double kProbeStep = 0.0073190457;
// The Jacobian is measured again when a step leaves more than this share of the squared distance.
constexpr double kSlowApproach = 0.1;
constexpr int kMostSteps = 30;
constexpr int kMostFailures = 4;

// Whether one of the first `count` values has risen by a whole number, as a rule or a count does.
bool has_jumped(const Vector& before, const Vector& after, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    const double rise = after[k] - before[k];
    if (after[k] > 0 && rise >= 1 && rise < 1e6 && rise == std::rint(rise)) return true;
  }
  return false;
}

}  // namespace

bool suits_quadratic_programs(const Problem& problem) {
  const Box& box = problem.box();
  if (!box.has_real()) return false;
  const auto reals = static_cast<std::size_t>(
      std::ranges::count_if(box.free(), [&](std::size_t i) { return box.real(i); }));
  const std::size_t rows = problem.penalty ? 0 : problem.width() + 2 * problem.linear.rows().size();
  return reals > 0 && reals <= kMostReals && reals * rows <= kMostJacobianEntries;
}

void append_linear_excesses(const Problem& problem, const Proposal& point, Vector& excesses) {
  if (problem.linear.empty()) return;
  Vector values(problem.box().dimension());
  problem.space->write(point, values.data());
  for (const LinearSystem::Row& row : problem.linear.rows()) {
    const double activity = row.activity({values.data(), values.size()});
    if (row.upper < kInfinity) excesses.push_back(activity - row.upper);
    if (row.lower > -kInfinity) excesses.push_back(row.lower - activity);
  }
}

// The nonlinear constraints come first.
Vector Projection::excesses_at(const Point& x) {
  Vector row(problem_.width());
  gateway_.evaluate_given({x, {}}, row.data());
  Vector excesses(row.begin() + problem_.outputs(), row.end());
  append_linear_excesses(problem_, {x, {}}, excesses);
  return excesses;
}

Variables Projection::movable(const Point& x) {
  const Box& box = problem_.box();
  const std::size_t rules = problem_.penalty ? 0 : problem_.n_nonlinear;
  const Vector here = rules > 0 ? excesses_at(x) : Vector();
  Point y = x;
  Variables reals;
  for (const std::size_t i : box.free()) {
    const auto can_move = [&](int direction) {
      y[i] = box.step(i, x[i], direction, box.stride(i, kProbeStep));
      return y[i] != x[i] && box.is_canonical(y) &&
             (rules == 0 || !has_jumped(here, excesses_at(y), rules));
    };
    if (box.real(i) && (can_move(1) || can_move(-1))) reals.push_back(i);
    y[i] = x[i];
  }
  return reals;
}

// A variable that is fixed, or at which a rule jumps, gets no slopes, so that the projection leaves
// it alone.
void Projection::differentiate(Point& x, const Vector& excesses) {
  const Box& box = problem_.box();
  program_.normals.reset(excesses.size(), reals_.size());
  for (std::size_t c = 0; c < reals_.size(); ++c) {
    const std::size_t i = reals_[c];
    const Index at = x[i];
    x[i] = box.step(i, at, at < box.last(i) / 2 ? 1 : -1, box.stride(i, kJacobianStep));
    const Vector moved = box.is_canonical(x) ? excesses_at(x) : excesses;
    const double step = offset(std::exchange(x[i], at), at) / static_cast<double>(box.last(i));
    if (has_jumped(excesses, moved, problem_.n_nonlinear)) continue;
    for (std::size_t k = 0; k < excesses.size(); ++k) {
      const double slope = (moved[k] - excesses[k]) / step;
      if (std::isfinite(slope)) program_.normals[k][c] = slope;
    }
  }
}

// What one step of each real variable can change in constraint k.
double Projection::rounding(std::size_t k) const {
  double sum = 0;
  for (std::size_t c = 0; c < reals_.size(); ++c)
    sum += std::abs(program_.normals[k][c]) / static_cast<double>(problem_.box().last(reals_[c]));
  return sum;
}

// The sum of the squared distances to the constraints that are broken by more than rounding. One
// that has no slope or no value counts as a whole range away.
double Projection::distance(const Vector& excesses) const {
  double sum = 0;
  for (std::size_t k = 0; k < excesses.size(); ++k) {
    if (excesses[k] <= rounding(k)) continue;
    const double steepness = dot(program_.normals[k], program_.normals[k], reals_.size());
    const double tolerance =
        k < problem_.n_nonlinear ? gateway_.tolerances()[problem_.outputs() + k] : 0;
    if (steepness > 0 && excesses[k] < kInfinity) {
      sum += excesses[k] * excesses[k] / steepness;
    } else if (!(excesses[k] <= tolerance)) {
      sum += 1;
    }
  }
  return sum;
}

// It aims inside each limit by the rounding, which on an equality cancels out.
bool Projection::newton_step(Point& x, const Vector& excesses, double radius, Vector& step) {
  const Box& box = problem_.box();
  program_.limits.resize(excesses.size());
  for (std::size_t k = 0; k < excesses.size(); ++k)
    program_.limits[k] = std::isfinite(excesses[k]) ? -excesses[k] - rounding(k) / 2 : kInfinity;
  for (std::size_t c = 0; c < reals_.size(); ++c) {
    const double at = box.position(reals_[c], x[reals_[c]]);
    program_.low[c] = std::max(-at, -radius);
    program_.high[c] = std::min(1 - at, radius);
  }
  Vector multipliers;
  if (!program_.solve(step, multipliers, work_)) return false;
  for (std::size_t c = 0; c < reals_.size(); ++c) {
    const std::size_t i = reals_[c];
    x[i] = box.shift(i, x[i], step[c] * static_cast<double>(box.last(i)));
  }
  return true;
}

bool Projection::project(Point& x, const Variables& reals) {
  Vector excesses = excesses_at(x);
  if (std::ranges::all_of(excesses, [](double excess) { return excess <= 0; })) return true;
  if (reals.empty()) return gateway_.allows({x, {}});
  const std::size_t n = reals.size();
  bool fresh = reals != reals_;  // whether the Jacobian was measured at x
  if (fresh) {
    reals_ = reals;
    program_ = {Matrix::identity(n), Vector(n), {}, {}, Vector(n), Vector(n)};
    differentiate(x, excesses);
  }
  if (distance(excesses) == 0 && gateway_.allows({x, {}})) return true;
  double radius = 1;
  Vector step;
  for (int steps = 0, failures = 0; steps < kMostSteps && failures < kMostFailures; ++steps) {
    Point y = x;
    if (!newton_step(y, excesses, radius, step) || (fresh && y == x)) break;
    const Vector reached = excesses_at(y);
    const double before = distance(excesses);
    const double after = distance(reached);
    const bool nearer = after < before || after == 0;
    if (nearer) std::tie(x, excesses) = std::pair(y, reached);
    if (after == 0) break;
    if (fresh && after > 0.9 * before) ++failures;
    if (fresh && !nearer) {
      radius = std::sqrt(dot(step.data(), step.data(), n) / static_cast<double>(n)) / 3;
    } else if (fresh = after > kSlowApproach * before; fresh) {
      differentiate(x, excesses);
    }
  }
  return gateway_.allows({x, {}});
}

}  // namespace intfill
