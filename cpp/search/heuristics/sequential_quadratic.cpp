// Sequential quadratic programming on the real variables. It follows a valley or a constraint,
// where a step along one axis cannot. At a promising minimum it is also run after each step of a
// discrete variable, since such a step may be of no use until the reals have followed.
#include <optional>

#include "search/heuristics/real_minimisation.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

// The discrete steps that are tried at one minimum. Each costs a few gradients.
constexpr std::size_t kMostDiscreteSteps = 64;

// A sample of N(x), in random order.
SmallVector<Change> discrete_steps(WorkerContext& context, const Point& x) {
  SmallVector<Change> steps;
  for_each_neighbour(context.box, x, [&](std::size_t i, Index index) {
    if (!context.box.permuted(i)) steps.push_back({i, index});
  });
  context.random.shuffle(steps);
  steps.resize(std::min(steps.size(), kMostDiscreteSteps));
  return steps;
}

Key discrete_key(const Box& box, const Point& x) {
  Key key = 0;
  for (const std::size_t i : box.free()) key += box.real(i) ? 0 : box.term(i, x[i]);
  return key;
}

class SequentialQuadratic final : public Heuristic {
  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    const SharedState& shared = context.shared;
    // Under constraints a descent soon ends, so SQP waits for that. It also waits if the objective
    // is expensive: the surrogate learns more from each point than a finite difference does.
    if (timing == Timing::descent) return !shared.constrained && !shared.problem.expensive();
    // The perturbation is for minima that only a change of several discrete variables can leave.
    // Those arise mostly under constraints.
    return timing != Timing::perturbation || shared.constrained;
  }

  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    Solution y = x;
    if (timing == Timing::perturbation) {
      co_await perturb(context, y);
    } else {
      const bool rivalled = timing != Timing::polish && !context.current.x.empty();
      co_await minimise(context, y, rivalled ? context.current.score : Score{});
    }
    if (y.score < x.score) x = std::move(y);
    if (timing != Timing::polish) co_return;
    const Key key = discrete_key(context.box, x.x);
    if (std::exchange(stepped_from_, key) != key) co_await descend(context, x, std::nullopt);
  }

  Task minimise(WorkerContext& context, Solution& x, Score bar) {
    RealMinimisation minimisation(context, x, phase());
    co_await minimisation.run(bar, curvature_);
  }

  Task step_and_minimise(WorkerContext& context, Solution& x, Change step, Score bar) {
    context.worker.begin(x);
    context.worker.add(step.variable, step.index);
    co_await context.evaluate(phase());
    context.worker.move(x, 0);
    co_await minimise(context, x, bar);
  }

  // One pass over the discrete variables, which goes on in a direction that gains.
  Task descend(WorkerContext& context, Solution& x, std::optional<std::size_t> held) {
    const Point start = x.x;
    for (Change step : discrete_steps(context, start)) {
      const std::size_t i = step.variable;
      if (i == held || x.x[i] != start[i]) continue;
      const int direction = step.index > start[i] ? 1 : -1;
      for (Index stride = 1; step.index != x.x[i]; stride *= 2) {
        Solution y = x;
        co_await step_and_minimise(context, y, step, x.score);
        if (x.score <= y.score) break;
        x = y;
        if (context.box.unordered(i) || x.x[i] != step.index) break;
        step.index = context.box.step(i, step.index, direction, stride);
      }
    }
  }

  // Forces one discrete step, and lets all the other variables follow.
  Task perturb(WorkerContext& context, Solution& x) {
    const SmallVector<Change> steps = discrete_steps(context, x.x);
    if (steps.empty()) co_return;
    co_await step_and_minimise(context, x, steps[0], {});
    co_await descend(context, x, steps[0].variable);
  }

  RealMinimisation::Curvature curvature_;
  std::optional<Key> stepped_from_;  // the discrete variables of the last polish
};

}  // namespace

std::unique_ptr<Heuristic> make_sequential_quadratic(SharedState& shared) {
  if (!suits_quadratic_programs(shared.problem)) return nullptr;
  return std::make_unique<SequentialQuadratic>();
}

}  // namespace intfill
