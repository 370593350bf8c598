// For many variables with a sparse interaction graph. It measures the effect of each variable and
// of each interacting pair around the best point, and anneals that model at no cost in evaluations.
// Where the model mispredicts, bisection finds the pair that the graph had missed.
#include <optional>

#include "models/pairwise_model.hpp"
#include "search/ils/context.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

class PairwiseAnnealing final : public Heuristic {
  using Levels = PairwiseModel::Levels;
  using Values = SmallVector<Index, PairwiseModel::kMostLevels>;

  // Each failure doubles the sweeps. More of either finds lower points, at the cost of own time.
  static constexpr std::size_t kFirstSweeps = 100;
  static constexpr int kMostFailures = 5;

  [[nodiscard]] bool applies(const WorkerContext& context, Timing /*timing*/) const override {
    const SharedState& shared = context.shared;
    return is_pairwise_ && failures_ < kMostFailures && shared.interactions.usable() &&
           !shared.has_exact_model && shared.work.left() > 0;
  }

  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    if (!measured_) co_await measure(context);
    while (applies(context, timing) && measured_) {
      const Score best = context.shared.incumbent.best().score;
      Levels levels = lowest_;
      context.shared.work.spent +=
          model_->anneal(levels, kFirstSweeps << failures_, context.random);
      bool predicted = false;
      co_await test_model(context, levels, x, predicted);
      if (x.score < best) lowest_ = levels;
      if (predicted && best <= x.score) ++failures_;
      // Where it holds only some of a variable's values, it follows the best point.
      if (x.score < best && is_partial_) measured_ = false;
    }
  }

  // Evaluates a point of the model as x, and adds the edges that explain any error there.
  Task test_model(WorkerContext& context, const Levels& levels, Solution& x, bool& predicted) {
    Variables changed;
    for (const std::size_t i : context.box.free()) {
      if (levels[i] != 0) changed.push_back(i);
    }
    context.random.shuffle(changed);
    Residual whole{changed.size()};
    co_await find_residual(context, levels, changed, whole);
    x = base_;
    context.worker.move(x, 0);
    predicted = agree({}, whole);
    co_await explain(context, levels, changed, {}, whole);
  }

  // The values of variable i that the model holds: all if they are few, else the nearest.
  Values choose_values(WorkerContext& context, std::size_t i) {
    const Box& box = context.box;
    Values values{base_.x[i]};
    const auto add = [&](Index index) {
      if (std::ranges::find(values, index) == values.end()) values.push_back(index);
    };
    const bool few = box.last(i) < PairwiseModel::kMostLevels;
    for (Index index = 0; few && index <= box.last(i); ++index) add(index);
    for (const int side : {1, -1}) {
      if (few || box.real(i)) break;
      add(box.unordered(i) ? any_neighbour(box, i, base_.x[i], context.random)
                           : box.step(i, base_.x[i], side, 1));
    }
    is_partial_ = is_partial_ || !few;
    return values;
  }

  // The outcome of point j less that of the base. A failed point ends this heuristic.
  double rise(const SearchWorker& worker, std::size_t j) {
    const double rise = worker.score(j).value - base_.score.value;
    is_pairwise_ = is_pairwise_ && std::abs(rise) < 1e150;
    return is_pairwise_ ? rise : 0;
  }

  Task measure(WorkerContext& context) {
    SearchWorker& worker = context.worker;
    base_.x = context.shared.incumbent.best().x;
    co_await context.start_at(base_);
    values_.clear();
    Levels counts;
    for (std::size_t i = 0; i < context.box.dimension(); ++i)
      counts.push_back(
          static_cast<std::uint8_t>(values_.emplace_back(choose_values(context, i)).size()));
    lowest_.assign(counts.size(), 0);
    model_ = std::make_unique<PairwiseModel>(std::move(counts));
    worker.begin(base_);
    for (const std::size_t i : context.box.free()) {
      for (std::size_t level = 1; level < values_[i].size(); ++level)
        worker.add(i, values_[i][level]);
    }
    co_await context.evaluate(Phase::structure);
    std::vector<std::pair<std::size_t, std::size_t>> edges;
    for (std::size_t j = 0; const std::size_t i : context.box.free()) {
      for (std::size_t level = 1; level < values_[i].size(); ++level)
        model_->single(i)[level] = rise(worker, j++);
      for (const std::size_t other : context.shared.interactions.of(i)) {
        if (other < i) edges.emplace_back(i, other);
      }
    }
    co_await measure_edges(context, std::move(edges));
    // Annealing would avoid the very pairs that a missing edge makes look bad, so test at random.
    Solution tested;
    for (int passed = 0; passed < 4 && is_pairwise_;) {
      Levels levels(values_.size());
      for (std::size_t i = 0; i < levels.size(); ++i)
        levels[i] = static_cast<std::uint8_t>(context.random.below(values_[i].size()));
      bool predicted = false;
      co_await test_model(context, levels, tested, predicted);
      passed = predicted ? passed + 1 : 0;
    }
    measured_ = true;
  }

  Task measure_edges(WorkerContext& context,
                     std::vector<std::pair<std::size_t, std::size_t>> edges) {
    SearchWorker& worker = context.worker;
    const auto each_pair = [&](std::size_t i, std::size_t other, auto&& visit) {
      for (std::size_t a = 1; a < values_[i].size(); ++a) {
        for (std::size_t b = 1; b < values_[other].size(); ++b) visit(a, b);
      }
    };
    worker.begin(base_);
    for (const auto& edge : edges) {
      each_pair(edge.first, edge.second, [&](std::size_t a, std::size_t b) {
        worker.change(edge.first, values_[edge.first][a]);
        worker.change(edge.second, values_[edge.second][b]);
        worker.add();
      });
    }
    co_await context.evaluate(Phase::structure);
    for (std::size_t j = 0; const auto& edge : edges) {
      PairwiseModel::PairTable table{};
      each_pair(edge.first, edge.second, [&](std::size_t a, std::size_t b) {
        table[a][b] =
            rise(worker, j++) - model_->single(edge.first)[a] - model_->single(edge.second)[b];
      });
      model_->add_edge(edge.first, edge.second, table);
    }
  }

  // What the model leaves unexplained after the first `count` of a list of changes.
  struct Residual {
    std::size_t count = 0;
    double value = 0;
    double size = 0;  // of the terms, for the rounding error
  };
  [[nodiscard]] bool agree(const Residual& a, const Residual& b) const {
    return std::abs(a.value - b.value) <= 1e-10 * (a.size + b.size + std::abs(base_.score.value));
  }

  // With variable `also` changed too, if one is given.
  Task find_residual(WorkerContext& context, const Levels& levels, const Variables& changed,
                     Residual& residual, std::optional<std::size_t> also = {}) {
    Levels made(levels.size());
    context.worker.begin(base_);
    const auto change = [&](std::size_t i) {
      const double effect = model_->effect(made, i, levels[i]);
      residual.value -= effect;
      residual.size += std::abs(effect);
      made[i] = levels[i];
      context.worker.change(i, values_[i][levels[i]]);
    };
    std::for_each_n(changed.begin(), residual.count, change);
    if (also) change(*also);
    context.worker.add();
    co_await context.evaluate(residual.count == changed.size() ? phase() : Phase::structure);
    residual.value += rise(context.worker, 0);
  }

  // Bisects for each change between `low` and `high` that moves the residual, then for the earlier
  // change that it interacts with. If the model has that pair, the objective is of higher order.
  Task explain(WorkerContext& context, const Levels& levels, const Variables& changed, Residual low,
               Residual high) {
    if (!is_pairwise_ || agree(low, high)) co_return;
    if (high.count > low.count + 1) {
      Residual middle{(low.count + high.count) / 2};
      co_await find_residual(context, levels, changed, middle);
      // The later half first, and with fresh residuals: an edge found in it changes none earlier.
      co_await explain(context, levels, changed, middle, high);
      co_await explain(context, levels, changed, low, middle);
      co_return;
    }
    const std::size_t last = changed[low.count];
    std::size_t without =
        0;  // changes before which it has its modelled effect, and after which not
    std::size_t with = low.count;
    while (with > without + 1) {
      Residual before{(without + with) / 2};
      Residual after = before;
      co_await find_residual(context, levels, changed, before);
      co_await find_residual(context, levels, changed, after, last);
      (agree(before, after) ? without : with) = before.count;
    }
    const std::size_t partner = changed[without];
    is_pairwise_ = is_pairwise_ && with > 0 && !model_->has_edge(last, partner);
    if (!is_pairwise_) co_return;
    context.shared.interactions.add(last, partner);
    std::vector<std::pair<std::size_t, std::size_t>> edge(1, {last, partner});
    co_await measure_edges(context, std::move(edge));
  }

  Solution base_;
  std::vector<Values> values_;  // of each variable's levels; the base's comes first
  std::unique_ptr<PairwiseModel> model_;
  Levels lowest_;
  bool measured_ = false;
  bool is_partial_ = false;
  bool is_pairwise_ = true;  // as far as is known
  int failures_ = 0;
};

}  // namespace

std::unique_ptr<Heuristic> make_pairwise_annealing(SharedState& shared) {
  if (!shared.large() || shared.constrained) return nullptr;
  return std::make_unique<PairwiseAnnealing>();
}

}  // namespace intfill
