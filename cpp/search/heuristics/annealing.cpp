// Simulated annealing on the objective itself, for many variables. There a perturbation and its
// descent cost whole passes, and warming every variable at once gains more from the same passes.
#include "search/annealing/objective_model.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

class AnnealingCycle final : public Heuristic {
  // A sparse interaction graph gives more for the evaluations, so that is looked for first. A
  // search that takes turns has a worker of its own for annealing.
  [[nodiscard]] bool applies(const WorkerContext& context, Timing /*timing*/) const override {
    return context.current.score.feasible() && !context.worker.environment().takes_turns &&
           context.shared.interactions.state != InteractionGraph::State::unknown;
  }

  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    const SharedState& shared = context.shared;
    // As long as the run so far, so that the schedule suits a budget that it does not know.
    const auto length = static_cast<double>(
        std::clamp<std::uint64_t>(shared.statistics.evaluations, 4 * shared.n, 1000 * shared.n));
    MoveSearch search(*shared.problem.space, shared.problem.linear);
    double work = 0;
    co_await anneal_objective(
        context.worker, search, x,
        {length, std::max(shared.problem.eval_time, kAssumedEvalTime), context.random.bits()}, {},
        work);
  }
};

}  // namespace

std::unique_ptr<Heuristic> make_annealing(SharedState& shared) {
  if (!shared.large() || shared.constrained || shared.box.structure() != nullptr) return nullptr;
  return std::make_unique<AnnealingCycle>();
}

}  // namespace intfill
