#include "search/ils/default_search.hpp"

namespace intfill {

Task DefaultSearch::run(SearchWorker& worker, std::size_t number, const Point& x0) {
  if (number > 0) return search(worker, number, {});
  sweep_.reset();
  shared_.interactions.cancel_detection();
  return search(worker, number, x0.empty() ? shared_.incumbent.best().x : x0);
}

void DefaultSearch::observe(std::span<const Index> point, const Score& score, const double* row) {
  for (Heuristic* heuristic : shared_.heuristics.at(Timing::observation))
    heuristic->observe({point, {}}, score, row);
}

Task DefaultSearch::search(SearchWorker& worker, std::size_t number, const Point& x0) {
  const auto start = [this](IteratedLocalSearch& loop, const Point& x) { return open(loop, x); };
  return run_loop<IteratedLocalSearch>(worker, shared_, number, x0, start);
}

// How many iterations may meet no new point before a sweep looks for the rest.
std::uint64_t DefaultSearch::patience() const {
  if (shared_.box.has_real()) return kUnlimited;
  return shared_.box.size() / 20 < shared_.statistics.evaluations + 1000 ? 30 : 500;
}

// A box that the budget covers must be swept before the cache can hold no more of it.
bool DefaultSearch::must_sweep(const SearchWorker& worker) const {
  return shared_.n == 0 ||
         (worker.environment().budget_covers_box && worker.gateway().cache().nearly_full());
}

}  // namespace intfill
