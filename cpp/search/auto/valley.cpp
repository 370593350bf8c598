// Follows the floor of a valley. The step between two low points that lie close together runs along
// the floor, so it is taken again from a third. No descent is needed, and no point is tried twice.
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

std::size_t near(Scout& scout, std::size_t to, std::size_t sample) {
  scout.lore.ration.spent += static_cast<double>(sample * (10 + 3 * scout.lore.n));
  return scout.lore.lowland.nearest(to, sample, scout.random);
}

void step_along_floor(Scout& scout, const Spot& x) {
  const Box& box = scout.box;
  const Lowland& lowland = scout.lore.lowland;
  const std::size_t sample = 8 + scout.random.any_scale(64);
  std::size_t first = lowland.pick(scout.random);
  const std::size_t rival = lowland.pick(scout.random);
  if (lowland.score(rival) < lowland.score(first)) first = rival;
  const std::size_t second = near(scout, first, sample);
  const Index* const start = lowland.point(first);
  const Index* const from = lowland.point(second);
  const Index* const to = lowland.point(near(scout, second, sample));
  for (const std::size_t i : box.free()) {
    const Index index = from[i] == to[i] ? start[i]
                        : box.unordered(i)
                            ? to[i]
                            : box.step(i, start[i], to[i] > from[i] ? 1 : -1, gap(to[i], from[i]));
    if (index != x.x[i]) scout.lane.change(i, index);
  }
}

}  // namespace

Task follow_valley(Scout& scout, Spot& x, double& yield) {
  Lane& lane = scout.lane;
  const Score bar = scout.lore.lowland.highest();
  scout.lore.lowland.measure_from(x.x);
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
