// Takes a point down to a local minimum. Only a promising one gets the costlier heuristics.
#pragma once

#include "search/ils/descent.hpp"

namespace intfill {

class LocalSearch {
 public:
  explicit LocalSearch(WorkerContext& context) : descent(context), context_(context) {}
  explicit(false) operator TaskStack&() const { return context_; }

  // Goes on from the descent's active variables. A point is promising if it beats `rival`.
  Task run(Solution& x, Score rival);

  Descent descent;

 private:
  Task descend(Solution& x, const Score& rival);
  Task polish(Solution& x);

  WorkerContext& context_;
  std::size_t passes_left_ = 0;   // how many more passes may move real variables
  std::uint64_t last_elite_ = 0;  // the worker's evaluations when it last offered an elite
  Checkpoint before_;             // x, before the last heuristic moved it
};

}  // namespace intfill
