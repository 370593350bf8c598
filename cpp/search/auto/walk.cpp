// The escape: a walk out of the basin of x* on the filled function (4.1).
//
// It departs from the paper in four ways. Steps are strides, and distance is counted in them. Each
// step looks at a sample of the outward neighbours, and follows links. mu comes from the rises
// that the first step sees. And the walk ends as soon as f falls, without waiting to get under f*.
#include "lattice/neighbourhood.hpp"
#include "search/auto/moves.hpp"
#include "search/filled_function.hpp"

namespace intfill {
namespace {

// With rho at 1 and f in typical rises, the walk keeps low first and goes outward second.
constexpr double kMu = 30;

class Walk {
 public:
  Walk(Scout& scout, const Spot& star) : scout_(scout), star_(star.x), floor_(star.score) {
    scout.variables.clear();
    if (scout.lore.parts[Part::strides] && scout.random.uniform() < 0.6) {
      const Index widest = scout.lore.widest;
      share_ =
          static_cast<double>(scout.random.any_scale(widest / 4)) / static_cast<double>(widest);
    }
    const std::size_t most = std::min<std::size_t>(2 * scout.lore.n, 64);
    sample_ = std::max<std::size_t>(scout.width(), 3 + scout.random.any_scale(most));
    follows_ = scout.lore.links.usable() && scout.random.uniform() < 0.6;
  }

  void propose(const Spot& x) {
    Lane& lane = scout_.lane;
    lane.begin(x);
    const Directions& directions = scout_.lore.directions;
    const std::size_t count = follows_ && scout_.variables.empty() ? scout_.width() : sample_;
    for (std::size_t tries = 0; tries < 2 * count && lane.size() < count; ++tries) {
      if (!directions.empty() && share_ == 0 && scout_.random.uniform() < 0.5) {
        step_along(x, directions.pick(scout_.random));
      } else {
        step_along(x, pick_variable());
      }
      outward(x, lane.open_changes()) > 0 ? scout_.add(x) : lane.drop();
    }
  }

  // The point of the group with the least p, or the group's size if all have failed.
  std::size_t choose(const Spot& x) {
    const Lane& lane = scout_.lane;
    if (p_.mu == 0) calibrate();
    scout_.lane.gateway().record_filled(lane.size());
    std::size_t best = lane.size();
    double least = kInfinity;
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (lane.score(j) < floor_) return lane.lowest();
      const double change =
          p_.change(height(x.score), height(lane.score(j)), outward(x, lane.changes(j)));
      if (change < least && !lane.score(j).failed()) {
        least = change;
        best = j;
      }
    }
    if (least >= 0) p_.relax(0.5);
    return best;
  }

  // f - f*, in units of a typical rise, with any further violation counted as a rise.
  [[nodiscard]] double height(const Score& score) const {
    if (score.has_value() != floor_.has_value()) return 4 + std::min(score.value, 1e6);
    const double rise = (score.value - floor_.value) / value_unit_;
    return std::clamp(rise + (score.violation - floor_.violation) / violation_unit_, -1e100, 1e100);
  }

 private:
  [[nodiscard]] Index stride(std::size_t i) const { return box_share(scout_.box, i, share_); }

  std::size_t pick_variable() {
    if (!follows_ || scout_.variables.empty()) return scout_.random.pick(scout_.box.free());
    const std::size_t moved = scout_.random.pick(scout_.variables);
    const std::vector<std::size_t>& linked = scout_.lore.links.of(moved);
    const std::size_t k = scout_.random.below(linked.size() + 1);
    return k < linked.size() ? linked[k] : moved;
  }

  void step_along(const Spot& x, std::size_t i) {
    const Box& box = scout_.box;
    const Index at = x.x[i];
    if (box.unordered(i)) return scout_.lane.change(i, any_neighbour(box, i, at, scout_.random));
    const bool up = at == star_[i] ? any_neighbour(box, i, at, scout_.random) > at : at > star_[i];
    scout_.lane.change(i, box.step(i, at, up ? 1 : -1, stride(i)));
  }

  void step_along(const Spot& x, const Directions::Step& step) {
    const double sign = scout_.random.sign();
    for (const auto [i, by] : step) scout_.lane.change(i, scout_.box.shift(i, x.x[i], sign * by));
  }

  // The growth of the squared distance from x*, in strides.
  [[nodiscard]] double outward(const Spot& x, std::span<const Change> changes) const {
    double sum = 0;
    for (const auto [i, index] : changes) {
      const double unit =
          share_ == 0 || scout_.box.unordered(i) ? 1 : static_cast<double>(stride(i));
      sum += outward_change(scout_.box, i, star_[i], x.x[i], index) / (unit * unit);
    }
    return sum / static_cast<double>(std::max<std::size_t>(changes.size(), 1));
  }

  void calibrate() {
    const Lane& lane = scout_.lane;
    double value = 0;
    double violation = 0;
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (lane.score(j).has_value() != floor_.has_value() || lane.score(j).failed()) continue;
      value += std::abs(lane.score(j).value - floor_.value) / static_cast<double>(lane.size());
      violation +=
          std::abs(lane.score(j).violation - floor_.violation) / static_cast<double>(lane.size());
    }
    if (value > 0) value_unit_ = value;
    if (violation > 0)
      violation_unit_ = violation / static_cast<double>(1 + scout_.random.any_scale(8));
    if (value > 0 || violation > 0) p_.mu = kMu;
  }

  Scout& scout_;
  const Point& star_;
  Score floor_;
  FilledFunction p_;
  double share_ = 0;  // of a range, in a stride
  std::size_t sample_ = 0;
  bool follows_ = false;
  double value_unit_ = 1;
  double violation_unit_ = 1;
};

}  // namespace

Task walk(Scout& scout, Spot& x) {
  Lane& lane = scout.lane;
  const Spot& star = scout.donor = x;
  const Score floor = star.score;
  Walk walk(scout, star);
  lane.begin_leg(x, Phase::walk);
  const std::size_t steps = 1 + scout.random.any_scale(16);
  for (std::size_t step = 0; step < steps; ++step) {
    walk.propose(x);
    co_await scout.evaluate(Phase::walk);
    const std::size_t j = walk.choose(x);
    if (j == lane.size()) break;
    const bool falls = lane.score(j) < floor || walk.height(lane.score(j)) < walk.height(x.score);
    lane.move(x, j);
    lane.leave_footprint(x, Phase::walk);
    if (falls) co_return;
    for (const Change& change : lane.changes(j)) scout.variables.push_back(change.variable);
  }
  // It is still in the basin, and a descent would most likely lead back.
  if (scout.random.uniform() < 0.7) x = star;
}

}  // namespace intfill
