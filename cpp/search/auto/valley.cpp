// Follows the floor of a valley. The step between two low points that lie close together runs along
// the floor, so it is taken again from a third. No descent is needed, and no point is tried twice.
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

// The nearest to `to` of a sample of the low points.
const Spot& near(Scout& scout, const Spot& to, std::size_t sample) {
  const std::vector<Spot>& spots = scout.lore.lowland.spots();
  const Spot* nearest = &to;
  double least = kInfinity;
  for (std::size_t k = 0; k < sample; ++k) {
    const Spot& other = scout.random.pick(spots);
    double distance = 0;
    for (const std::size_t i : scout.box.free()) {
      distance += std::abs(offset(other.x[i], to.x[i])) / static_cast<double>(scout.box.last(i));
    }
    if (distance > 0 && distance < least) {
      least = distance;
      nearest = &other;
    }
  }
  scout.lore.ration.spent += static_cast<double>(sample * (10 + 3 * scout.lore.n));
  return *nearest;
}

void step_along_floor(Scout& scout, const Spot& x) {
  const Box& box = scout.box;
  const std::vector<Spot>& spots = scout.lore.lowland.spots();
  const std::size_t sample = 8 + scout.random.any_scale(64);
  const Spot* start = &scout.random.pick(spots);
  if (const Spot& other = scout.random.pick(spots); other.score < start->score) start = &other;
  const Spot& from = near(scout, *start, sample);
  const Point& to = near(scout, from, sample).x;
  for (const std::size_t i : box.free()) {
    const Index index = from.x[i] == to[i] ? start->x[i]
                        : box.unordered(i) ? to[i]
                                           : box.step(i, start->x[i], to[i] > from.x[i] ? 1 : -1,
                                                      gap(to[i], from.x[i]));
    if (index != x.x[i]) scout.lane.change(i, index);
  }
}

}  // namespace

Task follow_valley(Scout& scout, Spot& x, double& yield) {
  Lane& lane = scout.lane;
  const Score bar = scout.lore.lowland.spots().front().score;
  const std::size_t count = std::max<std::size_t>(scout.width(), 8);
  lane.begin(x);
  for (std::size_t tries = 0; tries < 2 * count && lane.size() < count; ++tries) {
    step_along_floor(scout, x);
    lane.gateway().knows(lane.open_key()) ? lane.drop() : scout.add(x);
  }
  co_await scout.evaluate(Phase::recombine);
  double found = 0;
  for (std::size_t j = 0; j < lane.size(); ++j)
    found += lane.fresh(j) && lane.score(j) < bar ? 1 : 0;
  yield += (found / static_cast<double>(count) - yield) / 16;
  scout.take_gain(x);
}

}  // namespace intfill
