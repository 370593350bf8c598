// New starts made from the best minima: intermediate recombination, uniform crossover,
// or partition crossover along the interaction graph.
#include "search/ils/context.hpp"

namespace intfill {
namespace {

// The mean of several minima, which keeps what they share and averages out where they differ.
void average(WorkerContext& context, const Solution& x) {
  const Elites& elites = context.shared.elites;
  const std::size_t count = 2 + context.random.below(elites.size() - 1);
  for (const std::size_t i : context.box.free()) {
    Index index = elites[context.random.below(count)].x[i];
    if (!context.box.unordered(i)) {
      double sum = context.random.uniform() - 0.5;  // breaks ties
      for (std::size_t rank = 0; rank < count; ++rank) sum += offset(elites[rank].x[i], x.x[i]);
      index = context.box.shift(i, x.x[i], sum / static_cast<double>(count));
    }
    if (index != x.x[i]) context.worker.change(i, index);
  }
}

// Where two points differ, in random order.
Variables differences(WorkerContext& context, const Point& a, const Point& b) {
  Variables differing;
  for (const std::size_t i : context.box.free()) {
    if (a[i] != b[i]) differing.push_back(i);
  }
  context.random.shuffle(differing);
  return differing;
}

void cross_uniformly(WorkerContext& context, const Solution& x, const Point& donor) {
  Variables taken = differences(context, x.x, donor);
  taken.resize((taken.size() + 1) / 2);
  for (const std::size_t i : taken) context.worker.change(i, donor[i]);
}

// Adds a point for each connected group of the variables in which the donor differs. Large groups
// are cut up. A variable that has been taken gets the value of x in `donor`.
void cross_by_partition(WorkerContext& context, const Solution& x, Point& donor) {
  SearchWorker& worker = context.worker;
  const Variables differing = differences(context, x.x, donor);
  const std::size_t n = context.shared.n;
  const std::size_t largest = context.random.coin() ? n : 2 + context.random.any_scale(n / 2);
  const auto take = [&](std::size_t i) {
    if (donor[i] == x.x[i] || worker.open_changes().size() == largest) return;
    worker.change(i, std::exchange(donor[i], x.x[i]));
  };
  for (const std::size_t first : differing) {
    take(first);
    for (std::size_t k = 0; k < worker.open_changes().size(); ++k)
      std::ranges::for_each(context.shared.interactions.of(worker.open_changes()[k].variable),
                            take);
    const std::size_t size = worker.open_changes().size();
    size > 1 && size < differing.size() ? context.add(x) : worker.drop();
  }
}

class Recombination final : public Heuristic {
  [[nodiscard]] bool applies(const WorkerContext& context, Timing /*timing*/) const override {
    return context.shared.elites.size() > 1;
  }

  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    SearchWorker& worker = context.worker;
    const Elites& elites = context.shared.elites;
    Solution donor = elites[context.random.below(elites.size())];
    worker.begin(x);
    if (context.shared.interactions.usable() && context.random.uniform() < 0.7) {
      cross_by_partition(context, x, donor.x);
    } else {
      const bool averages = context.random.uniform() < 0.6;
      for (std::size_t k = 0; k < std::max<std::size_t>(context.width(), 2); ++k) {
        averages ? average(context, x) : cross_uniformly(context, x, donor.x);
        worker.open_changes().size() > 1 ? context.add(x) : worker.drop();
      }
    }
    co_await context.evaluate(phase());
    if (worker.size() > 0) worker.move(x, worker.lowest());
  }
};

}  // namespace

std::unique_ptr<Heuristic> make_recombination(SharedState& /*shared*/) {
  return std::make_unique<Recombination>();
}

}  // namespace intfill
