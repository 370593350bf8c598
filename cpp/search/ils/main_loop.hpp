// One worker's iterated local search: perturb the current solution, search locally from there,
// and accept the result if it is no worse. docs/search.md has it as pseudocode.
#pragma once

#include <optional>

#include "engine/scheduler.hpp"
#include "search/ils/local_search.hpp"

namespace intfill {

class IteratedLocalSearch {
 public:
  IteratedLocalSearch(SearchWorker& worker, SharedState& shared, std::size_t number);
  explicit(false) operator TaskStack&() const { return context_; }

  WorkerContext& context() { return context_; }
  [[nodiscard]] bool started() const { return !current_.x.empty(); }
  // Finds the first current solution. With no x0 it starts at a random point. `stride` is
  // the first of its descent, as a share of each range.
  Task open(const Point& x0, double stride);
  Task iterate();

 private:
  // What concerns the whole problem is done by the first worker alone.
  [[nodiscard]] bool leads() const { return context_.number == 0; }
  Task start(double stride);
  Task run_heuristics(Timing timing, Solution& x);
  Task search_around_incumbent();
  [[nodiscard]] bool has_stalled() const;
  Task restart();
  Task perturb_and_search();
  Task search_other_region();
  Task search_nearby();
  Task run_cheap_heuristic(Heuristic& heuristic);
  void accept();

  WorkerContext context_;
  SharedState& shared_;
  LocalSearch local_search_;
  Descent& descent_;
  Scheduler selector_;  // of the perturbations
  Checkpoint& current_;
  Solution x_;            // the candidate for the next current solution
  double restarted_ = 0;  // the effort spent when the search last restarted
  double last_gain_ = 0;  // the effort spent when the current solution last improved
  std::size_t restarts_ = 0;
  std::optional<Key> checked_;  // the last incumbent whose neighbours were checked
};

}  // namespace intfill
