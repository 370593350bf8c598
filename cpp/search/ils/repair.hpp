// Completes a move so that it keeps the given constraints. For linear ones it adds a chain of
// further changes, each of which repairs a broken row. For a nonlinear equality it then projects
// the real variables. That is how the search stays on an equality.
#pragma once

#include <vector>

#include "engine/worker.hpp"
#include "search/ils/projection.hpp"

namespace intfill {

class Repair {
 public:
  Repair(const Problem& problem, Projection& projection)
      : space_(*problem.space),
        system_(problem.linear),
        projection_(projection),
        projects_(problem.has_nonlinear_equality && suits_quadratic_programs(problem)) {}

  [[nodiscard]] bool projects() const { return projects_; }
  [[nodiscard]] bool has_work() const { return projects_ || !system_.empty(); }

  // Adds changes to the worker's open point, whose base is `base`.
  void complete(SearchWorker& worker, const Solution& base, Random& random);
  // Learns from a repaired move what its changes cost, so that later chains take the cheap ones.
  void learn(const Solution& base, std::span<const Change> changes, double rise);
  // What it expects a step up or down along a variable to add to the objective.
  [[nodiscard]] double price(std::size_t i, bool up) const {
    return prices_.empty() ? kNaN : prices_[2 * i + (up ? 1 : 0)];
  }

 private:
  struct Step {
    Change change;
    double violation;  // the change in the rows' total violation
    double price;      // the expected rise of the objective
  };

  // Returns whether every row holds.
  bool build_chain(SearchWorker& worker, const Solution& base, Random& random);
  bool project(SearchWorker& worker, const Solution& base);
  void set_base(const Solution& base);
  [[nodiscard]] double difference(const Change& change) const;
  [[nodiscard]] double violation(std::size_t row, double activity) const;
  void apply(const Change& change);
  Step best_step(const Solution& base, std::size_t row, Random& random) const;
  static std::size_t side(const Change& change, const Solution& base) {
    return 2 * change.variable + (change.index > base.x[change.variable] ? 1 : 0);
  }

  const Space& space_;
  const LinearSystem& system_;
  Projection& projection_;
  bool projects_;
  Point base_;
  std::vector<double> values_;
  std::vector<double> base_activities_;
  std::vector<double> activities_;
  std::vector<double> slacks_;   // the excess of each row that needs no repair
  std::vector<double> weights_;  // 1 / the largest coefficient of each row
  std::vector<std::size_t> broken_;
  std::vector<std::uint64_t> changed_;  // the number of the last move that changed each variable
  std::uint64_t move_ = 0;
  std::uint64_t failures_ = 0;  // consecutive moves that could not be repaired
  std::uint64_t pause_ = 0;     // how many moves are to go unrepaired
  std::vector<double> prices_;  // the expected rise for a step down and up, for each variable
  double price_error_ = 0;      // a running mean of the prices' errors
};

}  // namespace intfill
