#include "search/tian_zhang/state_machine.hpp"

#include <cmath>

#include "search/tian_zhang/delta_scores.hpp"
#include "search/tian_zhang/filled_function.hpp"
#include "space/key_set.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

class TianZhang final : public Search {
 public:
  TianZhang(const Problem& problem, Options& options, std::uint64_t seed)
      : kind_(static_cast<FilledFunction::Kind>(
            options.choice("filled_function", FilledFunction::kNames))),
        rho_(options.number("rho", 0, kInfinity, "a finite number above 0").value_or(1)),
        mu_(options.number("mu", 0, kInfinity, "a finite number above 0")),
        r_(options.number("r", -kInfinity, kInfinity, "a finite number")),
        shrink_(options.number("shrink", 0, 1, "a number above 0 and below 1").value_or(0.1)),
        max_minima_(options.count("max_minima", 1, 100)),
        restarts_(options.count("restarts", 0, 0)),
        random_(seed) {
    if (problem.delta.delta != nullptr) delta_ = std::make_unique<DeltaScores>(problem);
  }

  bool reset(std::uint64_t seed) override {
    random_ = Random(seed);
    status_ = Status::running;
    return delta_ == nullptr;
  }
  Task run(SearchWorker& worker, std::size_t /*number*/, const Point& x0) override {
    status_ = Status::running;
    return search(worker, x0);
  }
  [[nodiscard]] Status status() const override { return status_; }

 private:
  Task search(SearchWorker& worker, Point x0) {
    Solution& x = x_;
    x.x = std::move(x0);
    if (x.x.empty()) x.x = worker.gateway().incumbent().best().x;
    if (x.x.empty()) worker.box().draw(random_, x.x);
    co_await visit(worker, x, Phase::start);
    seen_.clear();
    for (std::uint64_t minima = 1;; ++minima) {
      co_await descend(worker, x);
      if (minima == max_minima_) {
        status_ = Status::max_minima;
        co_return;
      }
      set_minimiser(worker);
      co_await escape(worker);
      if (!accepted(x.key, x.score)) {
        status_ = Status::no_more_starts;
        co_return;
      }
      seen_.insert(x.key);
    }
  }

  static void propose_neighbours(SearchWorker& worker, const Solution& x) {
    const Box& box = worker.box();
    worker.begin(x, box.most_neighbours(), [&](auto add) { for_each_neighbour(box, x.x, add); });
  }

  // Step 1, Algorithm 2.1: move to the lowest point of N(x) until x is a local minimiser.
  Task descend(SearchWorker& worker, Solution& x) {
    if (delta_) co_await descend_by_delta(worker, x);
    for (;;) {
      propose_neighbours(worker, x);
      co_await worker.evaluate(Phase::descent);
      if (worker.size() == 0 || x.score <= worker.score(worker.lowest())) break;
      worker.move(x, worker.lowest());
    }
    worker.gateway().record_descent(x, true);
  }

  // Takes x as the new x*. The worker still holds N(x*), from which mu and r follow if not given.
  void set_minimiser(const SearchWorker& worker) {
    star_ = x_;
    seen_.insert(star_.key);
    visited_.clear();
    starts_.clear();
    double rise = 0;
    for (std::size_t j = 0; j < worker.size(); ++j) {
      starts_.push_back(worker.changes(j)[0]);
      if (std::isfinite(height(worker.score(j)))) {
        rise = std::max(rise, height(worker.score(j)) - height(star_.score));
      }
    }
    const double f_star = height(star_.score);
    rise = rise > 0 ? std::clamp(rise, 1e-150, 1e150) : 1;
    // Theorem 4.1 asks for mu < rho / L^2, and the steepest rise at x* stands in for L.
    filled_ = {kind_, f_star, rho_, mu_.value_or(rho_ / (2 * rise * rise)),
               r_.value_or(std::max(rise, 1e-9 * std::abs(f_star)) - f_star)};
  }

  // The paper has no constraints but through a penalty. Without one, walks go by the violation
  // until x* is feasible, and by the objective after. NaN where there is no such number.
  [[nodiscard]] double height(const Score& score) const {
    if (score.feasible() && star_.score.feasible()) return score.value;
    if (score.has_value() != star_.score.has_value() || score.failed()) return kNaN;
    return star_.score.feasible() || !score.has_value() ? score.value : score.violation;
  }

  [[nodiscard]] bool accepted(Key key, const Score& score) const {
    return score <= star_.score && (score < star_.score || !seen_.contains(key));
  }

  // Step 2: walk from each start in turn, until x is an accepted point or no start is left.
  Task escape(SearchWorker& worker) {
    Solution& x = x_;
    for (std::uint64_t k = 0; k < starts_.size() || k - starts_.size() < restarts_; ++k) {
      if (k < starts_.size()) {
        x = star_;
        worker.begin(x);
        worker.add(starts_[k].variable, starts_[k].index);
        co_await worker.evaluate(Phase::walk);
        worker.move(x, 0);
      } else {
        worker.box().draw(random_, x.x);
        co_await visit(worker, x, Phase::walk);
      }
      if (delta_) from_ = x;
      co_await walk(worker);
      if (delta_ && accepted(x.key, x.score)) co_await confirm(worker, Phase::walk);
      if (accepted(x.key, x.score)) co_return;
    }
  }

  // Step 3: follow the filled function outward, until x is accepted or the walk is over.
  Task walk(SearchWorker& worker) {
    Solution& x = x_;
    FilledFunction filled = filled_;
    while (!accepted(x.key, x.score) && is_first_visit(filled)) {
      propose_neighbours(worker, x);
      if (delta_) {
        co_await score_by_delta(worker, Phase::walk);
      } else {
        co_await worker.evaluate(Phase::walk);
      }
      const std::optional<std::size_t> exit = lowest_accepted(worker);
      const std::optional<std::size_t> step = exit ? exit : next_step(worker, filled);
      if (!step) co_return;
      const auto [i, index] = worker.changes(*step)[0];
      worker.move(x, *step);
      const bool at_bound = index == 0 || index == worker.box().last(i);
      if (at_bound && !worker.box().unordered(i)) co_return;  // "boundary attained"
    }
  }

  // Walks from one x* often merge. One that stands where another stood, with the same parameters,
  // would retrace it over known points to the same end, so it stops here.
  bool is_first_visit(const FilledFunction& filled) {
    if (visited_.size() == kMostVisited) visited_.clear();
    const std::uint64_t mu = scramble(std::bit_cast<std::uint64_t>(filled.mu));
    return visited_.insert(x_.key + scramble(mu + std::bit_cast<std::uint64_t>(filled.rho)));
  }

  [[nodiscard]] std::optional<std::size_t> lowest_accepted(const SearchWorker& worker) const {
    std::optional<std::size_t> best;
    for (std::size_t j = 0; j < worker.size(); ++j) {
      if (!accepted(worker.key(j), worker.score(j))) continue;
      if (!best || worker.score(j) < worker.score(*best)) best = j;
    }
    return best;
  }

  // The neighbour with the least p, once that is below p(x). A walk that has stalled relaxes p.
  std::optional<std::size_t> next_step(const SearchWorker& worker, FilledFunction& filled) const {
    const double here = height(x_.score);
    for (int stalls = 0; stalls < kMostStalls; ++stalls) {
      std::size_t best = 0;
      double least = 0;
      filled.with_change_from(here, [&](auto change_to) {
        for (std::size_t j = 0; j < worker.size(); ++j) {
          const double change = change_to(height(worker.score(j)), outward(worker, j));
          best = change < least ? j : best;
          least = change < least ? change : least;
        }
      });
      worker.gateway().record_filled(worker.size());
      if (least < 0) return best;
      // Points with no height, such as failed ones, are crossed by distance alone.
      if (std::isnan(here)) return first_farther(worker, false);
      if (!first_farther(worker, true) || !filled.relax(shrink_)) break;
    }
    return std::nullopt;
  }

  // Only if some farther neighbour has a height can relaxing p free the walk.
  [[nodiscard]] std::optional<std::size_t> first_farther(const SearchWorker& worker,
                                                         bool with_height) const {
    for (std::size_t j = 0; j < worker.size(); ++j) {
      if (outward(worker, j) > 0 && (!with_height || std::isfinite(height(worker.score(j)))))
        return j;
    }
    return std::nullopt;
  }

  [[nodiscard]] double outward(const SearchWorker& worker, std::size_t j) const {
    double sum = 0;
    for (const auto [i, index] : worker.changes(j))
      sum += outward_change(worker.box(), i, star_.x[i], x_.x[i], index);
    return sum;
  }

  // With a delta, N(x) costs no evaluations. But each point of a descent is evaluated, and so is
  // N(x*), since no result or claim may rest on delta.
  Task descend_by_delta(SearchWorker& worker, Solution& x) {
    for (bool falls = true; falls; falls = x.score < from_.score) {
      propose_neighbours(worker, x);
      co_await score_by_delta(worker, Phase::descent);
      if (worker.size() == 0 || x.score <= worker.score(worker.lowest())) co_return;
      from_ = x;
      worker.move(x, worker.lowest());
      co_await confirm(worker, Phase::descent);
    }
    x = from_;
  }

  // Scores the group of N(x). The empty groups let the driver look at its clock.
  Task score_by_delta(SearchWorker& worker, Phase phase) {
    do {
      worker.begin(x_);
      co_await worker.evaluate(phase);
      propose_neighbours(worker, x_);
      if (!delta_->can_score(worker, x_)) {
        co_await worker.evaluate(phase);
        co_return;
      }
    } while (!delta_->score(worker, x_));
  }

  // Replaces the score that delta gave x by the true one.
  Task confirm(SearchWorker& worker, Phase phase) {
    const double predicted = x_.score.value;
    co_await visit(worker, x_, phase);
    delta_->check(from_, x_, predicted);
  }

  static constexpr int kMostStalls = 100'000;  // at one point; only a shrink near 1 gets this far
  static constexpr std::size_t kMostVisited = 16'384;

  FilledFunction::Kind kind_;
  double rho_;
  std::optional<double> mu_;
  std::optional<double> r_;
  double shrink_;
  std::uint64_t max_minima_;
  std::uint64_t restarts_;
  Random random_;

  Solution x_;
  Solution star_;
  std::unique_ptr<DeltaScores> delta_;  // null with no delta
  Solution from_;                       // the last point on the way to x whose score is true
  FilledFunction filled_;               // with its initial parameters
  std::vector<Change> starts_;
  KeySet seen_;  // minimisers and accepted points: this keeps plateaus from cycling
  KeySet visited_;
  Status status_ = Status::running;
};

}  // namespace

std::unique_ptr<Search> make_tian_zhang(Environment& environment, Options& options,
                                        std::uint64_t seed) {
  return std::make_unique<TianZhang>(environment.problem, options, seed);
}

}  // namespace intfill
