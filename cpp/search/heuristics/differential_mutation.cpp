// Differential mutation with near neighbours, as in differential evolution. The step between two
// low points that lie close together runs along their valley, so it is repeated from a third.
#include "models/population.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

class DifferentialMutation final : public Heuristic {
 public:
  explicit DifferentialMutation(SharedState& shared)
      : shared_(shared), population_(shared.box, kPopulation) {}

 private:
  // Population::nearest needs a prime number. A larger population follows a longer valley, and
  // adapts more slowly.
  static constexpr std::size_t kPopulation = 199;

  // A short solve would never fill the population, and is spared the copies.
  void observe(const Proposal& point, const Score& score, const double* /*row*/) override {
    if (shared_.statistics.evaluations >= 15 * (shared_.n + 1)) population_.offer(point, score);
  }
  [[nodiscard]] bool applies(const WorkerContext& /*context*/, Timing /*timing*/) const override {
    return population_.full() && shared_.can_afford_model();
  }
  // The weight grows with the share of its points that enter the population. Early in a run any
  // point does, so the share counts for more as the run goes on.
  [[nodiscard]] double weight(const WorkerContext& context) const override {
    const double age =
        static_cast<double>(shared_.statistics.evaluations) / static_cast<double>(shared_.n + 1);
    const double success = context.number < success_.size() ? success_[context.number] : 0;
    return share() + std::min(success * std::min(age, 500.0), 12.0);
  }

  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    SearchWorker& worker = context.worker;
    const Score bar = population_.highest();
    population_.measure_from(x.x);
    const std::size_t count = std::max<std::size_t>(context.width(), 8);
    const double spent = shared_.work.spent;
    worker.begin(x);
    for (std::size_t tries = 0; tries < 2 * count && worker.size() < count; ++tries) {
      mutate(worker, x);
      worker.gateway().knows(worker.open_key()) ? worker.drop() : context.add(x);
    }
    const double work = shared_.work.spent - spent;
    co_await context.evaluate(phase());
    double entered = 0;
    for (std::size_t j = 0; j < worker.size(); ++j)
      entered += worker.fresh(j) && worker.score(j) < bar ? 1 : 0;
    if (success_.size() <= context.number) success_.resize(context.number + 1);
    success_[context.number] +=
        (entered / static_cast<double>(count) - success_[context.number]) / 16;
    context.take_gain(x);
    shared_.work.refund(work * entered / static_cast<double>(count));
  }

  void mutate(SearchWorker& worker, const Solution& x) {
    Random& random = shared_.random;
    const std::size_t sample = 8 + random.any_scale(64);
    std::size_t first = population_.pick(random);
    const std::size_t rival = population_.pick(random);
    if (population_.score(rival) < population_.score(first)) first = rival;
    const std::size_t second = near(first, sample);
    const Index* const start = population_.point(first);
    const Index* const from = population_.point(second);
    const Index* const to = population_.point(near(second, sample));
    for (const std::size_t i : shared_.box.free()) {
      const Index index = shared_.box.translate(i, start[i], from[i], to[i]);
      if (index != x.x[i]) worker.change(i, index);
    }
  }
  std::size_t near(std::size_t to, std::size_t sample) {
    shared_.work.spent += static_cast<double>(sample * (10 + 3 * shared_.n));
    return population_.nearest(to, sample, shared_.random);
  }

  SharedState& shared_;
  Population population_;
  SmallVector<double> success_;  // for each worker, the share of its points that enter it
};

}  // namespace

std::unique_ptr<Heuristic> make_differential_mutation(SharedState& shared) {
  if (shared.n < 2 || shared.box.dimension() > 100) return nullptr;
  return std::make_unique<DifferentialMutation>(shared);
}

}  // namespace intfill
