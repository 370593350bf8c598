// Scores N(x) by the user's delta, in place of evaluations.
#pragma once

#include "engine/worker.hpp"
#include "search/delta_point.hpp"

namespace intfill {

class DeltaScores final : Chains {
 public:
  explicit DeltaScores(const Problem& problem) : problem_(problem), point_(problem) {}

  // Whether it can score the worker's group, which holds neighbours of x.
  [[nodiscard]] bool can_score(const SearchWorker& worker, const Solution& x) const {
    return x.score.feasible() && DeltaPoint::is_usable(problem_, worker.gateway()) &&
           worker.gateway().deltas_left(1) >= 2 * worker.size();
  }
  // False if the driver broke it off.
  bool score(SearchWorker& worker, const Solution& x);
  // Throws if a point that delta has led to from `from` does not have the predicted value.
  void check(const Solution& from, const Solution& to, double predicted) const;

 private:
  bool advance(std::size_t k, std::uint64_t calls) override;

  const Problem& problem_;
  DeltaPoint point_;
  SearchWorker* worker_ = nullptr;
  double value_ = 0;
  double largest_ = 0;  // of the sizes of the values
  std::size_t next_ = 0;
};

}  // namespace intfill
