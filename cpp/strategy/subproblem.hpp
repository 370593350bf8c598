// The default search on one exact objective that stands for the user's: a weighted sum of several,
// or the mean of a noisy one. It is a run of its own, which the outer search asks and tells.
#pragma once

#include <memory>
#include <vector>

#include "engine/search.hpp"

namespace intfill {

class Run;

class Subproblem {
 public:
  // With an `eval_time` of 0 it has no surrogate.
  Subproblem(const Problem& outer, const Options& options, std::uint64_t seed, double eval_time);
  Subproblem(Subproblem&& other) noexcept;
  ~Subproblem();

  // Points are those of the outer box. Their sample numbers are ignored, and given as 0.
  void start(std::span<const Index> x0);
  // Gives at most `most` points: none if it waits for others, or has ended.
  std::vector<Point> ask(std::size_t most);
  // The value is to be minimised, and `constraints` are the measured ones. A point that was not
  // asked for is a warm start.
  void tell(std::span<const Index> x, double value, const double* constraints);

  // Status::running until it has no more points.
  [[nodiscard]] Status status() const;
  [[nodiscard]] const Score& best_score() const;
  [[nodiscard]] Point best_point() const;
  [[nodiscard]] double points() const;   // that were asked for and told
  [[nodiscard]] double stalled() const;  // those of them since the last new best one

 private:
  [[nodiscard]] Point widened(std::span<const Index> x) const;

  std::size_t variables_;
  std::size_t dimension_;  // of the outer box
  std::unique_ptr<Run> run_;
  std::vector<Index> asked_;
};

}  // namespace intfill
