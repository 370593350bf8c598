#include "search/tian_zhang.hpp"

#include <cmath>

#include "evaluation/key_set.hpp"
#include "lattice/neighbourhood.hpp"
#include "search/filled_function.hpp"

namespace intfill {
namespace {

class TianZhang final : public Search {
 public:
  TianZhang(Options& options, std::uint64_t seed)
      : kind_(static_cast<FilledFunction::Kind>(
            options.choice("filled_function", FilledFunction::kNames))),
        rho_(options.number("rho", 0, kInfinity, "a finite number above 0").value_or(1)),
        mu_(options.number("mu", 0, kInfinity, "a finite number above 0")),
        r_(options.number("r", -kInfinity, kInfinity, "a finite number")),
        shrink_(options.number("shrink", 0, 1, "a number above 0 and below 1").value_or(0.1)),
        max_minima_(options.count("max_minima", 1, 100)),
        restarts_(options.count("restarts", 0, 0)),
        random_(seed) {}

  Task run(Lane& lane, std::size_t /*number*/, const Point& x0) override {
    status_ = Status::running;
    return run(lane, *this, x0);
  }
  [[nodiscard]] Status status() const override { return status_; }

 private:
  static Task run(Lane& lane, TianZhang& self, Point x0) {
    Spot& x = self.x_;
    x.x = std::move(x0);
    if (x.x.empty()) x.x = lane.gateway().ledger().best().x;
    if (x.x.empty()) lane.box().draw(self.random_, x.x);
    co_await visit(lane, x, Phase::start);
    self.seen_.clear();
    for (std::uint64_t minima = 1;; ++minima) {
      co_await descend(lane, x);
      if (minima == self.max_minima_) {
        self.status_ = Status::max_minima;
        co_return;
      }
      self.settle(lane);
      co_await escape(lane, self);
      if (!self.accepted(x.key, x.score)) {
        self.status_ = Status::no_more_starts;
        co_return;
      }
      self.seen_.insert(x.key);
    }
  }

  static void propose_neighbours(Lane& lane, const Spot& x) {
    const Box& box = lane.box();
    lane.begin(x, box.most_neighbours(), [&](auto add) { for_each_neighbour(box, x.x, add); });
  }

  // Step 1, Algorithm 2.1: move to the lowest point of N(x) until x is a local minimiser.
  static Task descend(Lane& lane, Spot& x) {
    lane.begin_leg(x, Phase::descent);
    for (;;) {
      propose_neighbours(lane, x);
      co_await lane.evaluate(Phase::descent);
      if (lane.size() == 0 || x.score <= lane.score(lane.lowest())) break;
      lane.move(x, lane.lowest());
      lane.leave_footprint(x, Phase::descent);
    }
    lane.gateway().record_descent(x, true);
  }

  // Takes x as the new x*. The lane still holds N(x*), from which mu and r follow if not given.
  void settle(const Lane& lane) {
    star_ = x_;
    seen_.insert(star_.key);
    trodden_.clear();
    starts_.clear();
    double rise = 0;
    for (std::size_t j = 0; j < lane.size(); ++j) {
      starts_.push_back(lane.changes(j)[0]);
      if (std::isfinite(height(lane.score(j)))) {
        rise = std::max(rise, height(lane.score(j)) - height(star_.score));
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
  static Task escape(Lane& lane, TianZhang& self) {
    Spot& x = self.x_;
    for (std::uint64_t k = 0; k < self.starts_.size() || k - self.starts_.size() < self.restarts_;
         ++k) {
      if (k < self.starts_.size()) {
        x.x = self.star_.x;
        x.x[self.starts_[k].variable] = self.starts_[k].index;
      } else {
        lane.box().draw(self.random_, x.x);
      }
      co_await visit(lane, x, Phase::walk);
      lane.begin_leg(k < self.starts_.size() ? self.star_ : x, Phase::walk);
      if (k < self.starts_.size()) lane.leave_footprint(x, Phase::walk);
      co_await walk(lane, self);
      if (self.accepted(x.key, x.score)) co_return;
    }
  }

  // Step 3: follow the filled function outward, until x is accepted or the walk is over.
  static Task walk(Lane& lane, TianZhang& self) {
    Spot& x = self.x_;
    FilledFunction filled = self.filled_;
    while (!self.accepted(x.key, x.score) && self.breaks_new_ground(filled)) {
      propose_neighbours(lane, x);
      co_await lane.evaluate(Phase::walk);
      const std::optional<std::size_t> exit = self.lowest_accepted(lane);
      const std::optional<std::size_t> step = exit ? exit : self.next_step(lane, filled);
      if (!step) co_return;
      const auto [i, index] = lane.changes(*step)[0];
      lane.move(x, *step);
      lane.leave_footprint(x, Phase::walk);
      const bool at_bound = index == 0 || index == lane.box().last(i);
      if (at_bound && !lane.box().unordered(i)) co_return;  // "boundary attained"
    }
  }

  // Walks from one x* often merge. One that stands where another stood, with the same parameters,
  // would retrace it over known points to the same end, so it stops here.
  bool breaks_new_ground(const FilledFunction& filled) {
    if (trodden_.size() == kMostTrodden) trodden_.clear();
    const std::uint64_t mu = scramble(std::bit_cast<std::uint64_t>(filled.mu));
    return trodden_.insert(x_.key + scramble(mu + std::bit_cast<std::uint64_t>(filled.rho)));
  }

  [[nodiscard]] std::optional<std::size_t> lowest_accepted(const Lane& lane) const {
    std::optional<std::size_t> best;
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (!accepted(lane.key(j), lane.score(j))) continue;
      if (!best || lane.score(j) < lane.score(*best)) best = j;
    }
    return best;
  }

  // The neighbour with the least p, once that is below p(x). A walk that has stalled relaxes p.
  std::optional<std::size_t> next_step(const Lane& lane, FilledFunction& filled) const {
    const double here = height(x_.score);
    for (int stalls = 0; stalls < kMostStalls; ++stalls) {
      std::size_t best = 0;
      double least = 0;
      for (std::size_t j = 0; j < lane.size(); ++j) {
        const double change = filled.change(here, height(lane.score(j)), outward(lane, j));
        best = change < least ? j : best;
        least = change < least ? change : least;
      }
      lane.gateway().record_filled(lane.size());
      if (least < 0) return best;
      // Ground with no height, such as failed points, is crossed by distance alone.
      if (std::isnan(here)) return first_farther(lane, false);
      if (!first_farther(lane, true) || !filled.relax(shrink_)) break;
    }
    return std::nullopt;
  }

  // Only if some farther neighbour has a height can relaxing p free the walk.
  [[nodiscard]] std::optional<std::size_t> first_farther(const Lane& lane, bool with_height) const {
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (outward(lane, j) > 0 && (!with_height || std::isfinite(height(lane.score(j))))) return j;
    }
    return std::nullopt;
  }

  [[nodiscard]] double outward(const Lane& lane, std::size_t j) const {
    const auto [i, index] = lane.changes(j)[0];
    return outward_change(lane.box(), i, star_.x[i], x_.x[i], index);
  }

  static constexpr int kMostStalls = 100'000;  // at one point; only a shrink near 1 gets this far
  static constexpr std::size_t kMostTrodden = 16'384;

  FilledFunction::Kind kind_;
  double rho_;
  std::optional<double> mu_;
  std::optional<double> r_;
  double shrink_;
  std::uint64_t max_minima_;
  std::uint64_t restarts_;
  Random random_;

  Spot x_;
  Spot star_;
  FilledFunction filled_;  // with its initial parameters
  std::vector<Change> starts_;
  KeySet seen_;  // minimisers and accepted points: this keeps plateaus from cycling
  KeySet trodden_;
  Status status_ = Status::running;
};

}  // namespace

std::unique_ptr<Search> make_tian_zhang(Commons& /*commons*/, Options& options,
                                        std::uint64_t seed) {
  return std::make_unique<TianZhang>(options, seed);
}

}  // namespace intfill
