#include "strategy/subproblem.hpp"

#include "engine/run.hpp"
#include "strategy/bayesian_opening.hpp"

namespace intfill {
namespace {

// What it forgets, the outer cache still knows, so this need not be large.
constexpr std::size_t kSubproblemBytes = std::size_t{32} << 20;

Problem single_and_exact(Problem problem, double eval_time) {
  if (problem.box().sampled())
    problem.space = std::make_shared<const Space>(problem.space->without_samples());
  problem.maximize = false;
  problem.other_signs.clear();
  problem.eval_time = eval_time;
  problem.keeps_history = false;
  return problem;
}

}  // namespace

Subproblem::Subproblem(const Problem& outer, const Options& options, std::uint64_t seed,
                       double eval_time)
    : variables_(outer.box().variables()),
      dimension_(outer.box().dimension()),
      run_(std::make_unique<Run>(
          single_and_exact(outer, eval_time),
          Run::Settings{
              {"auto", true, false, make_exact_search}, options, seed, kSubproblemBytes})) {
  run_->limit({.max_time = kInfinity});  // any limit switches the stagnation rule off
}

Subproblem::Subproblem(Subproblem&& other) noexcept = default;
Subproblem::~Subproblem() = default;

void Subproblem::start(std::span<const Index> x0) {
  if (!x0.empty()) run_->start({x0.data(), x0.data() + variables_});
}

std::vector<Point> Subproblem::ask(std::size_t most) {
  asked_.clear();
  run_->ask(most, asked_, [] {});
  std::vector<Point> points;
  for (std::size_t at = 0; at < asked_.size(); at += variables_)
    points.push_back(widened({&asked_[at], variables_}));
  return points;
}

void Subproblem::tell(std::span<const Index> x, double value, const double* constraints) {
  run_->tell(x.first(variables_), value, constraints);
}

Status Subproblem::status() const { return run_->status(); }

const Score& Subproblem::best_score() const { return run_->incumbent().best().score; }

Point Subproblem::best_point() const {
  return run_->incumbent().has_best() ? widened(run_->incumbent().best().x) : Point();
}

double Subproblem::points() const { return static_cast<double>(run_->statistics().evaluations); }

double Subproblem::stalled() const {
  return points() - static_cast<double>(run_->incumbent().last_gain());
}

Point Subproblem::widened(std::span<const Index> x) const {
  Point point(x.begin(), x.end());
  if (dimension_ > variables_) point.push_back(0);
  return point;
}

}  // namespace intfill
