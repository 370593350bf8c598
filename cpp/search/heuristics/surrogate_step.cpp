#include "search/heuristics/surrogate_step.hpp"

namespace intfill {
namespace {

// The points of one turn, and the evaluations at which its weight has halved. More of either helps
// while the model holds most of what is known.
constexpr std::size_t kPointsPerTurn = 4;
constexpr double kHalfWeight = 200;
constexpr double kLeastWeight = 0.05;

}  // namespace

double SurrogateStep::weight(const WorkerContext& /*context*/) const {
  const double age = static_cast<double>(shared_.statistics.evaluations) / kHalfWeight;
  return share() / (1 + age * age) + kLeastWeight;
}

// It moves x only to a better point, since a descent from any other would cost more than the
// model's next points.
Task SurrogateStep::run(WorkerContext& context, Timing /*timing*/, Solution& x) {
  return evaluate(context, kPointsPerTurn, x);
}

Task SurrogateStep::evaluate(WorkerContext& context, std::size_t count, Solution& x) {
  SearchWorker& worker = context.worker;
  RepairPoint repair;
  if (shared_.repairs) {
    repair = [&](const Solution& base, Point& point) {
      // A projection calls the user's constraints some 15 times, and candidates come by the
      // thousand.
      if (shared_.repair.projects() && shared_.random.below(8) > 0) return;
      worker.begin(base);
      context.repair(base, point);
    };
  }
  Solution point;
  for (std::size_t k = 0; k < count; ++k) {
    if (!surrogate_.propose(point.x, repair)) {
      worker.begin(point);
      co_await context.evaluate(phase());  // lets the driver check for interrupts
      break;
    }
    co_await context.start_at(point, phase());
    stall_ = shared_.incumbent.gains() == gains_ ? stall_ + 1 : 0;
    gains_ = shared_.incumbent.gains();
    if (x.x.empty() || point.score < x.score) x = point;
  }
}

std::unique_ptr<Heuristic> make_surrogate(SharedState& shared) {
  if (!Surrogate::suits(shared.problem)) return nullptr;
  auto step = std::make_unique<SurrogateStep>(shared);
  shared.surrogate = step.get();
  return step;
}

}  // namespace intfill
