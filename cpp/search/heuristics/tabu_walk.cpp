// Tabu search with every evaluated point tabu: it always steps to the lowest new neighbour, so it
// exhausts a basin and leaves it. Nearly every point is new, and each is one change to the last,
// which makes this the cheapest heuristic.
#include "search/ils/context.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

constexpr std::size_t kMostMoved = 64;  // variables; more make a step better and costlier

// The variables that may move: in a large problem, a connected group of them.
Variables choose_variables(WorkerContext& context) {
  Variables group;
  if (context.shared.n <= kMostMoved) {
    group = context.box.free();
    return group;
  }
  const auto add = [&](std::size_t i) {
    if (group.size() < kMostMoved / 2 && std::ranges::find(group, i) == group.end())
      group.push_back(i);
  };
  for (std::size_t k = 0; group.size() < kMostMoved / 2; ++k) {
    while (k == group.size()) add(context.random.pick(context.box.free()));
    if (context.shared.interactions.usable())
      std::ranges::for_each(context.shared.interactions.of(group[k]), add);
  }
  return group;
}

// Moves x at random, without evaluating it.
void kick(WorkerContext& context, const Variables& group, Solution& x, std::size_t changes,
          Index reach) {
  const Box& box = context.box;
  for (; changes > 0; --changes) {
    const std::size_t i = context.random.pick(group);
    const int direction = context.random.sign();
    const Index index = box.unordered(i) || box.last(i) == 1
                            ? any_neighbour(box, i, x.x[i], context.random)
                            : box.step(i, x.x[i], direction,
                                       1 + context.random.up_to(std::min(reach, box.last(i) / 2)));
    context.worker.set(x, i, index);
  }
  x.score = {};
}

void propose_neighbours(WorkerContext& context, const Variables& group, const Solution& x,
                        Index stride) {
  const Box& box = context.box;
  const auto list = [&](auto add) {
    for (const std::size_t i : group) {
      const Index at = x.x[i];
      const Index last = box.last(i);
      const Index length = std::min(stride, last / 4 + 1);
      if (box.unordered(i)) [[unlikely]] {
        add(i, any_neighbour(box, i, at, context.random));
        continue;
      }
      if (at < last) add(i, at + std::min(length, last - at));
      if (at > 0) add(i, at - std::min(length, at));
    }
  };
  if (!context.shared.repairs) return context.worker.begin(x, 2 * group.size(), list);
  context.worker.begin(x);
  list([&](std::size_t i, Index index) { context.add(x, i, index); });
}

struct Step {
  std::size_t lowest = 0;  // the place in the group of the lowest new point
  std::size_t fresh = 0;   // how many points were new
};

Step lowest_fresh(const SearchWorker& worker, bool constrained) {
  Step choice;
  if (constrained) {
    Score least;
    for (std::size_t j = 0; j < worker.size(); ++j) {
      choice.fresh += worker.fresh(j) ? 1 : 0;
      if (!worker.fresh(j) || least <= worker.score(j)) continue;
      least = worker.score(j);
      choice.lowest = j;
    }
    return choice;
  }
  // With no constraints the values suffice, and the loop needs no branch that could be
  // mispredicted.
  static constexpr std::array kHandicaps{kInfinity, 0.0};
  double least = kInfinity;
  for (std::size_t j = 0; j < worker.size(); ++j) {
    const auto fresh = static_cast<std::size_t>(worker.fresh(j));
    const double value = worker.score(j).value + kHandicaps[fresh];
    choice.fresh += fresh;
    choice.lowest = value < least ? j : choice.lowest;
    least = std::min(least, value);
  }
  return choice;
}

class TabuWalk final : public Heuristic {
  // It does most where the variables have few values.
  [[nodiscard]] double weight(const WorkerContext& context) const override {
    return share() * (context.shared.mostly_ranged ? 1 : 2);
  }
  Task run(WorkerContext& context, Timing timing, Solution& x) override;
};

Task TabuWalk::run(WorkerContext& context, Timing timing, Solution& x) {
  const std::size_t steps = timing == Timing::long_run ? 128 : 4 + context.random.any_scale(32);
  SearchWorker& worker = context.worker;
  Checkpoint lowest;
  lowest.save(worker, x);
  const Variables group = choose_variables(context);
  Index reach = context.random.any_scale(context.shared.widest / 2);
  Index stride = reach;
  // Some walks try strides of any length in place of climbing, which takes them over small rises.
  const bool leaps = reach > 2 && context.random.uniform() < 0.5;
  std::size_t changes = context.random.any_scale(leaps ? 2 : 2 * group.size());
  kick(context, group, x, changes, reach);
  for (std::size_t step = 0; step < steps; ++step) {
    propose_neighbours(context, group, x, stride);
    co_await context.evaluate(phase());
    const auto [next, fresh] = lowest_fresh(worker, context.shared.constrained);
    const bool falls = fresh > 0 && worker.score(next) < x.score;
    if (!falls) stride = leaps ? 1 + context.random.up_to(reach) : stride - stride / 2;
    if (falls || (fresh > 0 && !leaps)) worker.move(x, next);
    if (x.score < lowest.score) lowest.save(worker, x);
    // Among known points it jumps, further each time.
    if (!falls && static_cast<double>(fresh) < 0.6 * static_cast<double>(worker.size())) {
      if (!leaps) changes = std::min(changes + 1, group.size());
      if (!leaps && reach < context.shared.widest / 2) reach += 1 + reach / 4;
      kick(context, group, x, changes, reach);
    }
  }
  lowest.restore(worker, x);
}

}  // namespace

std::unique_ptr<Heuristic> make_tabu_walk(SharedState& /*shared*/) {
  return std::make_unique<TabuWalk>();
}

}  // namespace intfill
