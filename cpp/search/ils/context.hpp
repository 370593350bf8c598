// One worker of the default search, as its heuristics see it.
#pragma once

#include "models/candidate_list.hpp"
#include "search/checkpoint.hpp"
#include "search/ils/shared_state.hpp"

namespace intfill {

class WorkerContext {
 public:
  WorkerContext(SearchWorker& own, SharedState& state, std::size_t place)
      : worker(own), shared(state), box(state.box), random(state.random), number(place) {}
  explicit(false) operator TaskStack&() const { return worker; }

  // How many points to propose at a time. More fill a round sooner, but are chosen knowing less.
  // In a long run even a serial driver gains by several, since their cache lookups then overlap.
  [[nodiscard]] std::size_t width() const {
    return std::clamp<std::size_t>(worker.environment().batch, shared.work.long_run() ? 4 : 1, 16);
  }
  // This worker's evaluations, plus a little for each proposal, so that a heuristic which meets
  // only known points still uses up its turn.
  [[nodiscard]] double effort() const {
    return static_cast<double>(worker.evaluations()) + 0.05 * static_cast<double>(proposals_);
  }
  [[nodiscard]] std::uint64_t proposals() const { return proposals_; }

  // Adds the worker's open point, repaired to keep the given constraints.
  void add(const Solution& base) {
    if (shared.repairs) shared.repair.complete(worker, base, random);
    worker.add();
  }
  void add(const Solution& base, std::size_t i, Index index) {
    if (!shared.repairs) return worker.add(i, index);
    worker.change(i, index);
    add(base);
  }

  // Repairs a point that was made from `base`, and adds nothing. The open group must be of `base`.
  void repair(const Solution& base, Point& point) {
    worker.change_to(point);
    shared.repair.complete(worker, base, random);
    box.apply(worker.open_changes(), point = base.x);
    worker.drop();
  }

  // Await this in place of SearchWorker::evaluate: it also shows the outcomes to the heuristics.
  auto evaluate(Phase phase) {
    struct Awaiter : std::suspend_always {
      WorkerContext& context;
      void await_resume() const { context.show_outcomes(); }
    };
    return Awaiter{worker.evaluate(phase), *this};
  }
  // Moves the base to the lowest point of the group if that is lower. Returns whether it was.
  bool take_gain(Solution& base) const {
    if (worker.size() == 0) return false;
    const std::size_t lowest = worker.lowest();
    const bool gain = worker.score(lowest) < base.score;
    if (gain) worker.move(base, lowest);
    return gain;
  }

  // An empty list that keeps the `length` new points that a model ranks best, if they beat `bar`.
  [[nodiscard]] CandidateList candidates(std::size_t length, Score bar = {}) const {
    return {[&gateway = worker.gateway()](Key key) { return gateway.knows(key); }, length, bar};
  }

  // Repairs x.x, and finds its key and its score.
  Task start_at(Solution& x, Phase phase = Phase::start) {
    x.key = box.key(x.x);
    worker.begin(x);
    add(x);
    co_await evaluate(phase);
    worker.move(x, 0);
  }
  // Has the points evaluated, and moves x to the best of them if that is better.
  Task try_points(Solution& x, std::span<const Solution> points, Phase phase) {
    worker.begin(x);
    for (const Solution& point : points) {
      worker.change_to(point.x);
      add(x);
    }
    co_await evaluate(phase);
    take_gain(x);
  }

  SearchWorker& worker;
  SharedState& shared;
  const Box& box;
  Random& random;
  const std::size_t number;  // of this worker, from 0
  Checkpoint current;        // the local minimum that is perturbed; empty before the first
  bool observed = true;      // whether the heuristics are shown its outcomes

 private:
  void show_outcomes() {
    proposals_ += worker.size() + 1;
    for (std::size_t j = 0; observed && j < worker.size(); ++j) {
      if (!worker.fresh(j)) continue;
      for (Heuristic* heuristic : shared.heuristics.at(Timing::observation))
        heuristic->observe(worker.proposal(j), worker.score(j), worker.row(j));
    }
  }

  std::uint64_t proposals_ = 0;
};

}  // namespace intfill
