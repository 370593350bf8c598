// The one interface of the default search's heuristics. heuristics/registry.inc lists them.
#pragma once

#include <array>
#include <memory>

#include "engine/options.hpp"
#include "engine/worker.hpp"

namespace intfill {

struct SharedState;
class WorkerContext;

// The places in the main loop at which a heuristic can be called, and what it does to x there.
enum class Timing : std::uint8_t {
  analysis,       // before an iteration of the first worker: learns about the problem around x
  model_search,   // after the analysis: proposes points that may beat the best, wherever they are
  perturbation,   // moves the local minimum x to the start of the next local search, or leaves it
  descent,        // between two passes of a descent: moves x only to a better point
  neighbourhood,  // when a descent has ended: improves x by moves that the descent lacks
  polish,         // at a promising local minimum: improves x by costlier means
  long_run,       // for most points of a long run: improves x at little cost in own time
  observation,    // it is not run, but is shown each new outcome
  count
};

// One instance serves all the workers of a search. They take turns at each co_await, so what
// belongs to one call goes in the coroutine's own variables.
class Heuristic {
 public:
  // A line of the registry.
  struct Entry {
    const char* key;   // of the option that switches it off
    Phase phase;       // under which its evaluations are counted
    double share;      // of the evaluations, against that of the other perturbations
    unsigned timings;  // a bit for each Timing at which it is called
    std::unique_ptr<Heuristic> (*make)(SharedState& shared);  // null if it can never apply
  };

  Heuristic() = default;
  Heuristic(const Heuristic&) = delete;
  Heuristic& operator=(const Heuristic&) = delete;
  virtual ~Heuristic() = default;

  [[nodiscard]] virtual bool applies(const WorkerContext& /*context*/, Timing /*timing*/) const {
    return true;
  }
  virtual Task run(WorkerContext& context, Timing timing, Solution& x) = 0;
  virtual void observe(const Proposal& /*point*/, const Score& /*score*/, const double* /*row*/) {}

  // Its share as a perturbation, before any reward for recent gains.
  [[nodiscard]] virtual double weight(const WorkerContext& /*context*/) const { return share(); }
  // Whether its perturbation leads to another region, and not to a point near x.
  [[nodiscard]] virtual bool is_global() const { return false; }

 protected:
  [[nodiscard]] Phase phase() const { return entry_->phase; }
  [[nodiscard]] double share() const { return entry_->share; }

 private:
  friend class Heuristics;
  const Entry* entry_ = nullptr;
};

std::span<const Heuristic::Entry> heuristic_registry();

// The heuristics of one search.
class Heuristics {
 public:
  using List = SmallVector<Heuristic*, 12>;

  void create(SharedState& shared, Options& options);
  // In the order of the registry.
  [[nodiscard]] const List& at(Timing timing) const {
    return lists_[static_cast<std::size_t>(timing)];
  }

 private:
  SmallVector<std::unique_ptr<Heuristic>> all_;
  std::array<List, static_cast<std::size_t>(Timing::count)> lists_;
};

}  // namespace intfill
