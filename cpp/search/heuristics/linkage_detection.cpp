// Learns the interaction graph once, by bisection. Every variable is changed, one after another. If
// the effect of a later change differs between two points of that chain, a change between them is
// linked to it. The points of the chain are shared, so a link costs about log2(n) evaluations.
#include "search/ils/context.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

struct Effect {
  std::size_t place = 0;  // how many changes of the chain were made before
  double change = 0;
  double size = 0;  // the two values' magnitudes, which bound the rounding error
};

// The effect of the change `last` at two places of the chain.
struct Interval {
  std::size_t last;
  Effect low;
  Effect high;
};

class Bisection {
 public:
  explicit Bisection(std::span<const Change> chain) : chain_(chain), untried_(chain.size()) {}

  [[nodiscard]] bool done() const { return open_.empty() && untried_ < 2; }
  [[nodiscard]] bool dense() const {
    return found_ > 16 + std::min(pairs_ / 3, 12 * (chain_.size() - untried_));
  }

  void propose(SearchWorker& worker, std::size_t width) {
    halved_.clear();
    while (halved_.size() < width && !open_.empty()) {
      const Interval& interval = halved_.emplace_back(open_.back());
      open_.pop_back();
      propose(worker, interval.last, (interval.low.place + interval.high.place) / 2);
    }
    for (begun_ = 0; halved_.size() + begun_ < width && untried_ > 1; ++begun_) {
      pairs_ += --untried_;
      propose(worker, untried_, 0);
      propose(worker, untried_, untried_);
    }
  }

  void read(const SearchWorker& worker, InteractionGraph& interactions) {
    std::size_t j = 0;
    const auto next = [&](std::size_t place) {
      const double without = worker.score(j++).value;
      const double with = worker.score(j++).value;
      return Effect{place, with - without, std::abs(with) + std::abs(without)};
    };
    for (const auto& [last, low, high] : halved_) {
      const Effect middle = next((low.place + high.place) / 2);
      follow({last, low, middle}, interactions);
      follow({last, middle, high}, interactions);
    }
    for (std::size_t last = untried_ + begun_; last-- > untried_;)
      follow({last, next(0), next(last)}, interactions);
  }

 private:
  void propose(SearchWorker& worker, std::size_t last, std::size_t place) const {
    for (const bool with : {false, true}) {
      for (const auto [i, index] : chain_.first(place)) worker.change(i, index);
      if (with) worker.change(chain_[last].variable, chain_[last].index);
      worker.add();
    }
  }

  // Keeps an interval whose ends show different effects, until it is one change long: that is a
  // link. A failed point gives NaN, and drops the interval.
  void follow(const Interval& interval, InteractionGraph& interactions) {
    const auto& [last, low, high] = interval;
    if (!(std::abs(low.change - high.change) > 1e-12 * (low.size + high.size))) return;
    if (high.place > low.place + 1) return open_.push_back(interval);
    interactions.add(chain_[last].variable, chain_[low.place].variable);
    ++found_;
  }

  std::span<const Change> chain_;
  std::size_t untried_;
  std::size_t begun_ = 0;  // the changes whose bisection began in this group of points
  std::size_t pairs_ = 0;
  std::size_t found_ = 0;
  std::vector<Interval> open_;
  std::vector<Interval> halved_;
};

class LinkageDetection final : public Heuristic {
  // It costs about n log2(n) evaluations, so a large search first spends as many without it.
  [[nodiscard]] bool applies(const WorkerContext& context, Timing /*timing*/) const override {
    const std::size_t n = context.shared.n;
    const bool is_time =
        !context.shared.large() || context.shared.statistics.evaluations >= n * std::bit_width(n);
    return is_time && context.shared.interactions.state == InteractionGraph::State::unknown &&
           !context.shared.has_exact_model && context.current.score.feasible();
  }

  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    InteractionGraph& graph = context.shared.interactions;
    graph.state = InteractionGraph::State::detecting;
    graph.reset(context.box.dimension());
    std::vector<Change> chain;
    for (const std::size_t i : context.box.free())
      chain.push_back({i, any_neighbour(context.box, i, x.x[i], context.random)});
    context.random.shuffle(chain);
    Bisection bisection(chain);
    while (!bisection.done() && !bisection.dense()) {
      context.worker.begin(x);
      bisection.propose(context.worker, context.width());
      co_await context.evaluate(phase());
      bisection.read(context.worker, graph);
    }
    graph.state =
        bisection.dense() ? InteractionGraph::State::dense : InteractionGraph::State::sparse;
  }
};

}  // namespace

// A constraint ties variables together in ways that the objective does not show.
std::unique_ptr<Heuristic> make_linkage_detection(SharedState& shared) {
  if (shared.constrained || shared.box.structure() != nullptr || shared.n < 12 || shared.n > 5000)
    return nullptr;
  return std::make_unique<LinkageDetection>();
}

}  // namespace intfill
