// The default search on one exact objective that stands for the user's: a weighted sum of several,
// or the mean of a noisy one. It is a run of its own, which the outer search asks and tells.
#pragma once

#include "engine/run.hpp"
#include "strategy/searches.hpp"

namespace intfill {

// Points are those of the outer box. Their sample numbers are ignored, and given as 0.
class Subproblem {
 public:
  // With an `eval_time` of 0 it has no surrogate.
  Subproblem(const Problem& outer, const Options& options, std::uint64_t seed, double eval_time)
      : variables_(outer.box().variables()), dimension_(outer.box().dimension()) {
    Problem problem = outer;
    if (outer.box().sampled())
      problem.space = std::make_shared<const Space>(outer.space->without_samples());
    problem.maximize = problem.keeps_history = false;
    problem.other_signs.clear();
    problem.eval_time = eval_time;
    const Run::Settings settings{{"auto", true, false, make_exact_search}, options, seed, kBytes};
    run_ = std::make_unique<Run>(std::move(problem), settings);
    run_->limit({.max_time = kInfinity});  // any limit switches the stagnation rule off
  }

  void start(std::span<const Index> x0) {
    if (!x0.empty()) run_->start({x0.data(), x0.data() + variables_});
  }
  // Gives at most `most` points: none if it waits for others, or has ended.
  std::vector<Point> ask(std::size_t most) {
    asked_.clear();
    run_->ask(most, asked_, [] {});
    std::vector<Point> points;
    for (std::size_t at = 0; at < asked_.size(); at += variables_)
      points.push_back(widened({&asked_[at], variables_}));
    return points;
  }
  // The value is to be minimised, and `constraints` are the measured ones. A point that was not
  // asked for is a warm start.
  void tell(std::span<const Index> x, double value, const double* constraints) {
    run_->tell(x.first(variables_), value, constraints);
  }

  // Status::running until it has no more points.
  [[nodiscard]] Status status() const { return run_->status(); }
  [[nodiscard]] const Score& best_score() const { return run_->incumbent().best().score; }
  [[nodiscard]] Point best_point() const {
    return run_->incumbent().has_best() ? widened(run_->incumbent().best().x) : Point();
  }
  // How many were asked for and told: in all, and since the last new best one.
  [[nodiscard]] double points() const {
    return static_cast<double>(run_->statistics().evaluations);
  }
  [[nodiscard]] double stalled() const {
    return points() - static_cast<double>(run_->incumbent().last_gain());
  }

 private:
  // What its cache forgets, the outer one still knows, so this need not be large.
  static constexpr std::size_t kBytes = std::size_t{32} << 20;

  [[nodiscard]] Point widened(std::span<const Index> x) const {
    Point point(x.begin(), x.end());
    point.resize(dimension_);
    return point;
  }

  std::size_t variables_;
  std::size_t dimension_;  // of the outer box
  std::unique_ptr<Run> run_;
  std::vector<Index> asked_;
};

}  // namespace intfill
