// A walk out of the basin of x* on the filled function (4.1).
//
// It departs from the paper in four ways. Steps are strides, and distance is counted in them. Each
// step looks at a sample of the outward neighbours, and follows interactions. mu comes from the
// rises that the first step sees. And the walk ends as soon as f falls, without waiting to get
// under f*.
#include "search/ils/context.hpp"
#include "search/tian_zhang/filled_function.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

// With rho at 1 and f in typical rises, the walk keeps low first and goes outward second.
constexpr double kMu = 30;

class Walk {
 public:
  Walk(WorkerContext& context, const Solution& star)
      : context_(context), star_(star.x), star_score_(star.score) {
    if (context.shared.strides && context.random.uniform() < 0.6) {
      const Index widest = context.shared.widest;
      share_ =
          static_cast<double>(context.random.any_scale(widest / 4)) / static_cast<double>(widest);
    }
    const std::size_t most = std::min<std::size_t>(2 * context.shared.n, 64);
    sample_ = std::max<std::size_t>(context.width(), 3 + context.random.any_scale(most));
    follows_ = context.shared.interactions.usable() && context.random.uniform() < 0.6;
  }

  void propose(const Solution& x) {
    SearchWorker& worker = context_.worker;
    worker.begin(x);
    const std::size_t count = follows_ && moved_.empty() ? context_.width() : sample_;
    for (std::size_t tries = 0; tries < 2 * count && worker.size() < count; ++tries) {
      step_along(x, pick_variable());
      outward(x, worker.open_changes()) > 0 ? context_.add(x) : worker.drop();
    }
  }

  // The point of the group with the least p, or the group's size if all have failed.
  std::size_t choose(const Solution& x) {
    const SearchWorker& worker = context_.worker;
    if (p_.mu == 0) calibrate();
    context_.worker.gateway().record_filled(worker.size());
    std::size_t best = worker.size();
    double least = kInfinity;
    for (std::size_t j = 0; j < worker.size(); ++j) {
      if (worker.score(j) < star_score_) return worker.lowest();
      const double change =
          p_.change(height(x.score), height(worker.score(j)), outward(x, worker.changes(j)));
      if (change < least && !worker.score(j).failed()) {
        least = change;
        best = j;
      }
    }
    if (least >= 0) p_.relax(0.5);
    if (best == worker.size()) return best;
    for (const Change& change : worker.changes(best)) moved_.push_back(change.variable);
    return best;
  }

  // f - f*, in units of a typical rise, with any further violation counted as a rise.
  [[nodiscard]] double height(const Score& score) const {
    if (score.has_value() != star_score_.has_value()) return 4 + std::min(score.value, 1e6);
    const double rise = (score.value - star_score_.value) / value_unit_;
    return std::clamp(rise + (score.violation - star_score_.violation) / violation_unit_, -1e100,
                      1e100);
  }

 private:
  [[nodiscard]] Index stride(std::size_t i) const { return context_.box.stride(i, share_); }

  std::size_t pick_variable() {
    if (!follows_ || moved_.empty()) return context_.random.pick(context_.box.free());
    const std::size_t moved = context_.random.pick(moved_);
    const std::vector<std::size_t>& linked = context_.shared.interactions.of(moved);
    const std::size_t k = context_.random.below(linked.size() + 1);
    return k < linked.size() ? linked[k] : moved;
  }

  void step_along(const Solution& x, std::size_t i) {
    const Box& box = context_.box;
    const Index at = x.x[i];
    if (box.unordered(i))
      return context_.worker.change(i, any_neighbour(box, i, at, context_.random));
    const bool up =
        at == star_[i] ? any_neighbour(box, i, at, context_.random) > at : at > star_[i];
    context_.worker.change(i, box.step(i, at, up ? 1 : -1, stride(i)));
  }

  // The growth of the squared distance from x*, in strides.
  [[nodiscard]] double outward(const Solution& x, std::span<const Change> changes) const {
    double sum = 0;
    for (const auto [i, index] : changes) {
      const double unit =
          share_ == 0 || context_.box.unordered(i) ? 1 : static_cast<double>(stride(i));
      sum += outward_change(context_.box, i, star_[i], x.x[i], index) / (unit * unit);
    }
    return sum / static_cast<double>(std::max<std::size_t>(changes.size(), 1));
  }

  void calibrate() {
    const SearchWorker& worker = context_.worker;
    double value = 0;
    double violation = 0;
    for (std::size_t j = 0; j < worker.size(); ++j) {
      const Score& score = worker.score(j);
      if (score.has_value() != star_score_.has_value() || score.failed()) continue;
      value += std::abs(score.value - star_score_.value) / static_cast<double>(worker.size());
      violation +=
          std::abs(score.violation - star_score_.violation) / static_cast<double>(worker.size());
    }
    if (value > 0) value_unit_ = value;
    if (violation > 0)
      violation_unit_ = violation / static_cast<double>(1 + context_.random.any_scale(8));
    if (value > 0 || violation > 0) p_.mu = kMu;
  }

  WorkerContext& context_;
  const Point& star_;
  Score star_score_;
  FilledFunction p_;
  Variables moved_;
  double share_ = 0;  // of a range, in a stride
  std::size_t sample_ = 0;
  bool follows_ = false;
  double value_unit_ = 1;
  double violation_unit_ = 1;
};

class FilledWalk final : public Heuristic {
  // It does most where the variables have few values.
  [[nodiscard]] double weight(const WorkerContext& context) const override {
    return share() * (context.shared.mostly_ranged ? 1 : 3);
  }

  Task run(WorkerContext& context, Timing /*timing*/, Solution& x) override {
    SearchWorker& worker = context.worker;
    const Solution& star = context.current;
    Walk walk(context, star);
    const std::size_t steps = 1 + context.random.any_scale(16);
    for (std::size_t step = 0; step < steps; ++step) {
      walk.propose(x);
      co_await context.evaluate(phase());
      const std::size_t j = walk.choose(x);
      if (j == worker.size()) break;
      const Score& score = worker.score(j);
      const bool falls = score < star.score || walk.height(score) < walk.height(x.score);
      worker.move(x, j);
      if (falls) co_return;
    }
    // It is still in the basin, and a descent would most likely lead back.
    if (context.random.uniform() < 0.7) context.current.restore(worker, x);
  }
};

}  // namespace

std::unique_ptr<Heuristic> make_filled_walk(SharedState& /*shared*/) {
  return std::make_unique<FilledWalk>();
}

}  // namespace intfill
