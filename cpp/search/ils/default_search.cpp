#include "search/ils/default_search.hpp"

#include "search/ils/main_loop.hpp"
#include "search/sweep.hpp"
#include "strategy/bayesian_opening.hpp"
#include "strategy/pareto/pareto_search.hpp"

namespace intfill {
namespace {

class DefaultSearch final : public Search {
 public:
  DefaultSearch(Environment& environment, Options& options, std::uint64_t seed)
      : shared_(environment, options, seed), opening_(shared_) {
    if (environment.gateway.front() != nullptr)
      pareto_ = std::make_unique<ParetoSearch>(shared_, opening_, environment.gateway, options);
  }

  Task run(SearchWorker& worker, std::size_t number, const Point& x0) override {
    if (number > 0) return search(worker, number, {});
    sweep_.reset();
    if (pareto_) pareto_->forget_workers();
    shared_.interactions.cancel_detection();
    return search(worker, number, x0.empty() ? shared_.incumbent.best().x : x0);
  }
  void observe(std::span<const Index> point, const Score& score, const double* row) override {
    for (Heuristic* heuristic : shared_.heuristics.at(Timing::observation))
      heuristic->observe({point, {}}, score, row);
  }
  [[nodiscard]] bool wants_worker() const override { return !sweep_ || !sweep_->all_proposed(); }
  [[nodiscard]] Status status() const override {
    return sweep_ && sweep_->finished() ? Status::box_finished : Status::running;
  }
  [[nodiscard]] bool open_ended() const override { return true; }

 private:
  Task search(SearchWorker& worker, std::size_t number, const Point& x0) {
    return pareto_ ? run_loop<ParetoSearch::Loop>(worker, *pareto_, number, x0)
                   : run_loop<IteratedLocalSearch>(worker, shared_, number, x0);
  }

  Task open(IteratedLocalSearch& loop, const Point& x0) {
    return opening_.start(loop.context(), loop, x0);
  }
  static Task open(ParetoSearch::Loop& loop, const Point& x0) { return loop.open(x0); }

  template <class Loop>
  Task run_loop(SearchWorker& worker, auto& state, std::size_t number, Point x0) {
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
        co_await open(loop, x0);
      } else {
        co_await loop.iterate();
        idle = worker.evaluations() == before ? idle + 1 : idle / 2;
      }
    }
  }

  // How many iterations may meet no new point before a sweep looks for the rest.
  [[nodiscard]] std::uint64_t patience() const {
    if (shared_.box.has_real()) return kUnlimited;
    return shared_.box.size() / 20 < shared_.statistics.evaluations + 1000 ? 30 : 500;
  }
  // A box that the budget covers must be swept before the cache can hold no more of it.
  [[nodiscard]] bool must_sweep(const SearchWorker& worker) const {
    return shared_.n == 0 ||
           (worker.environment().budget_covers_box && worker.gateway().cache().nearly_full());
  }

  SharedState shared_;
  BayesianOpening opening_;
  std::unique_ptr<ParetoSearch> pareto_;  // with several objectives
  std::optional<Sweep> sweep_;
};

}  // namespace

std::unique_ptr<Search> make_default_search(Environment& environment, Options& options,
                                            std::uint64_t seed) {
  return std::make_unique<DefaultSearch>(environment, options, seed);
}

}  // namespace intfill
