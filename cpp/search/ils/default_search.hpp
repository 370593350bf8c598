// method="auto": an iterated local search on each worker, and a sweep of what those leave. A
// strategy derives from it, to give the workers another opening or another loop.
#pragma once

#include "engine/search.hpp"
#include "search/ils/main_loop.hpp"
#include "search/sweep.hpp"

namespace intfill {

class DefaultSearch : public Search {
 public:
  DefaultSearch(Environment& environment, Options& options, std::uint64_t seed)
      : shared_(environment, options, seed) {}

  Task run(SearchWorker& worker, std::size_t number, const Point& x0) override;
  void observe(std::span<const Index> point, const Score& score, const double* row) override;
  [[nodiscard]] bool wants_worker() const override { return !sweep_ || !sweep_->all_proposed(); }
  [[nodiscard]] Status status() const override {
    return sweep_ && sweep_->finished() ? Status::box_finished : Status::running;
  }
  [[nodiscard]] bool open_ended() const override { return true; }
  // The steps that its models have taken.
  [[nodiscard]] double model_work() const { return shared_.work.spent; }

 protected:
  // One worker's task.
  virtual Task search(SearchWorker& worker, std::size_t number, const Point& x0);
  // Starts a worker's iterated local search.
  virtual Task open(IteratedLocalSearch& loop, const Point& x0) {
    return loop.open(x0, kFirstStride);
  }
  // Makes a Loop(worker, state, number), has start(loop, x0) start it, and iterates it.
  template <class Loop>
  Task run_loop(SearchWorker& worker, auto& state, std::size_t number, Point x0, auto start);

  SharedState& shared() { return shared_; }

 private:
  [[nodiscard]] std::uint64_t patience() const;
  [[nodiscard]] bool must_sweep(const SearchWorker& worker) const;

  SharedState shared_;
  std::optional<Sweep> sweep_;
};

template <class Loop>
Task DefaultSearch::run_loop(SearchWorker& worker, auto& state, std::size_t number, Point x0,
                             auto start) {
  Loop loop(worker, state, number);
  Solution corner;
  std::uint64_t idle = 0;  // iterations that met no new point; halved by one that does
  while (wants_worker()) {
    const std::uint64_t before = worker.evaluations();
    if (idle > patience() || must_sweep(worker)) {
      if (!sweep_) sweep_.emplace(*shared_.problem.space, shared_.problem.linear);
      for (int turn = 0; turn < 16 && !sweep_->all_proposed(); ++turn) {
        co_await sweep_->evaluate_next(worker, corner, 64);
      }
      idle -= std::min<std::uint64_t>(idle, 2);
    } else if (!loop.started()) {
      co_await start(loop, x0);
    } else {
      co_await loop.iterate();
      idle = worker.evaluations() == before ? idle + 1 : idle / 2;
    }
  }
}

}  // namespace intfill
