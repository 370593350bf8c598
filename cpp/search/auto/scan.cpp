// A look along the whole range of one variable, with a closer look round its lowest points.
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

constexpr Index kStrata = 12;  // a range of over twice as many values gets one point in each

}  // namespace

Task scan(Scout& scout, Spot& x, std::size_t variable) {
  Lane& lane = scout.lane;
  const Box& box = scout.box;
  const std::size_t i = variable;
  const Index spacing = box.last(i) < 2 * kStrata ? 1 : box.last(i) / kStrata + 1;
  lane.begin(x);
  for (Index k = 0; k <= box.last(i) / spacing; ++k) {
    const Index index = box.step(i, k * spacing, 1, scout.random.up_to(spacing - 1));
    if (index != x.x[i]) scout.add(x, i, index);
  }
  co_await scout.evaluate(Phase::scan);

  // The lowest point may only be the near side of the basin that x is in, so others get a look too.
  struct Probe {
    Index index;
    Score score;
  };
  std::array<Probe, 3> probes{};
  for (std::size_t j = 0; j < lane.size(); ++j) {
    Probe probe{lane.changes(j)[0].index, lane.score(j)};
    for (Probe& kept : probes) {
      if (probe.score < kept.score) std::swap(probe, kept);
    }
  }
  if (scout.take_gain(x) || spacing == 1 || box.unordered(i)) co_return;
  for (Index stride = (spacing + 2) / 3; stride > 0 && !probes[0].score.failed(); stride /= 2) {
    lane.begin(x);
    for (const Probe& probe : probes) {
      for (const int direction : {1, -1})
        scout.add(x, i, box.step(i, probe.index, direction, stride));
    }
    co_await scout.evaluate(Phase::scan);
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (lane.score(j) < probes[j / 2].score)
        probes[j / 2] = {lane.changes(j)[0].index, lane.score(j)};
    }
    if (scout.take_gain(x) || stride < spacing / 64) co_return;
  }
}

}  // namespace intfill
