// The search for several objectives: a two-phase Pareto local search (Paquete and Stützle) whose
// phases take turns. The default search minimises weighted sums, whose weights change over time,
// and local moves from the front's members fill in the rest. Both stay near what is known, so a
// population evolves beside them. An expensive objective opens with the surrogate.
#pragma once

#include "strategy/bayesian_opening.hpp"
#include "strategy/pareto/variation.hpp"
#include "strategy/subproblem.hpp"

namespace intfill {

class ParetoSearch final : public DefaultSearch {
 public:
  ParetoSearch(Environment& environment, Options& options, std::uint64_t seed);

 private:
  // One worker's loop, with the calls of IteratedLocalSearch.
  class Loop {
   public:
    Loop(SearchWorker& worker, ParetoSearch& search, std::size_t number)
        : context_(worker, search.shared_, number), search_(search) {}
    explicit(false) operator TaskStack&() const { return context_; }

    [[nodiscard]] bool started() const { return !context_.current.x.empty(); }
    Task open(const Point& x0);
    Task iterate();

   private:
    WorkerContext context_;
    ParetoSearch& search_;
  };

  enum Part : std::uint8_t { sums, local, population, surrogate, kParts };
  // The search of one weighted sum.
  struct Episode {
    Subproblem search;
    Objectives weights;
    Objectives origin;
    double budget;    // in points, as is the next
    double patience;  // with no gain
    double gain = 0;
    double cost = 0;
  };
  // The recent hypervolume gains of one way to propose points, and what they cost.
  struct Yield {
    double gain = 0;
    double cost = 0;
    void add(double gained, double spent, double memory);
    [[nodiscard]] double rate() const { return cost > 0 ? gain / cost : 0; }
  };

  Task search(SearchWorker& worker, std::size_t number, const Point& x0) override;
  Task step(WorkerContext& context);
  Task ask_surrogate(WorkerContext& context);
  Task evaluate(SearchWorker& worker, Part part);
  void begin_episode(const Point& x0);
  void end_episode();
  [[nodiscard]] Objectives next_weights();
  Task search_sum(WorkerContext& context);
  Task search_locally(WorkerContext& context);
  FrontVariation::Move next_move();
  Task evolve(WorkerContext& context);
  double gain_of(const SearchWorker& worker, std::size_t j);
  [[nodiscard]] double size() const { return static_cast<double>(shared_.n + 1); }
  [[nodiscard]] double evaluations() const;

  SharedState& shared_;
  BayesianOpening opening_;
  const Front& front_;
  const Options options_;
  FrontVariation variation_;
  Decomposition population_;
  std::shared_ptr<Episode> episode_;
  std::size_t episodes_ = 0;
  double resume_sums_ = 0;  // in evaluations
  Scheduler scheduler_{kParts};
  Yield sums_;
  Yield local_;
  std::array<Yield, FrontVariation::kMoves> moves_;
  std::vector<std::pair<double, Objectives>> promising_;  // a heap of new members, by their gains
};

}  // namespace intfill
