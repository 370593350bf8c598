// The cheapest move, which carries a long run: a self-avoiding walk that always steps to the lowest
// neighbour not seen before. It runs down into a basin, fills it from the bottom, and spills over.
// Nearly every point is new, and each is one change to the last.
#include "lattice/neighbourhood.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

constexpr std::size_t kMostFlooded = 64;  // variables

// Lists in scout.variables those that may move: in a large problem, a linked patch of them.
void choose_patch(Scout& scout) {
  Variables& patch = scout.variables;
  if (scout.lore.n <= kMostFlooded) {
    patch = scout.box.free();
    return;
  }
  const auto add = [&](std::size_t i) {
    if (patch.size() < kMostFlooded / 2 && std::ranges::find(patch, i) == patch.end())
      patch.push_back(i);
  };
  patch.clear();
  for (std::size_t k = 0; patch.size() < kMostFlooded / 2; ++k) {
    while (k == patch.size()) add(scout.random.pick(scout.box.free()));
    if (scout.lore.links.usable()) std::ranges::for_each(scout.lore.links.of(patch[k]), add);
  }
}

// Moves x without a look at where it lands.
void jolt(Scout& scout, Spot& x, std::size_t changes, Index reach) {
  const Box& box = scout.box;
  for (; changes > 0; --changes) {
    const std::size_t i = scout.random.pick(scout.variables);
    const int direction = scout.random.sign();
    const Index index = box.unordered(i) || box.last(i) == 1
                            ? any_neighbour(box, i, x.x[i], scout.random)
                            : box.step(i, x.x[i], direction,
                                       1 + scout.random.up_to(std::min(reach, box.last(i) / 2)));
    x.key += box.term(i, index) - box.term(i, x.x[i]);
    x.x[i] = index;
  }
  x.score = {};
}

void propose_neighbours(Scout& scout, const Spot& x, Index stride) {
  const Box& box = scout.box;
  const auto list = [&](auto add) {
    for (const std::size_t i : scout.variables) {
      const Index at = x.x[i];
      const Index last = box.last(i);
      const Index length = std::min(stride, last / 4 + 1);
      if (box.unordered(i)) [[unlikely]] {
        add(i, any_neighbour(box, i, at, scout.random));
        continue;
      }
      if (at < last) add(i, at + std::min(length, last - at));
      if (at > 0) add(i, at - std::min(length, at));
    }
  };
  if (!scout.lore.repairs) return scout.lane.begin(x, 2 * scout.variables.size(), list);
  scout.lane.begin(x);
  list([&](std::size_t i, Index index) { scout.add(x, i, index); });
}

struct Step {
  std::size_t lowest = 0;  // of the new points
  std::size_t fresh = 0;
};

Step lowest_fresh(const Lane& lane, bool constrained) {
  Step choice;
  if (constrained) {
    Score least;
    for (std::size_t j = 0; j < lane.size(); ++j) {
      choice.fresh += lane.fresh(j) ? 1 : 0;
      if (!lane.fresh(j) || least <= lane.score(j)) continue;
      least = lane.score(j);
      choice.lowest = j;
    }
    return choice;
  }
  // The same without branches, which would be guessed wrong.
  static constexpr std::array kHandicaps{kInfinity, 0.0};
  double least = kInfinity;
  for (std::size_t j = 0; j < lane.size(); ++j) {
    const auto fresh = static_cast<std::size_t>(lane.fresh(j));
    const double value = lane.score(j).value + kHandicaps[fresh];
    choice.fresh += fresh;
    choice.lowest = value < least ? j : choice.lowest;
    least = std::min(least, value);
  }
  return choice;
}

}  // namespace

Task flood(Scout& scout, Spot& x, std::size_t steps) {
  Lane& lane = scout.lane;
  Spot& lowest = scout.donor;
  lowest = x;
  choose_patch(scout);
  Index reach = scout.random.any_scale(scout.lore.widest / 2);
  Index stride = reach;
  // Some floods try strides of any length in place of climbing, which takes them over ripples.
  const bool leaps = reach > 2 && scout.random.uniform() < 0.5;
  std::size_t changes = scout.random.any_scale(leaps ? 2 : 2 * scout.variables.size());
  jolt(scout, x, changes, reach);
  for (std::size_t step = 0; step < steps; ++step) {
    propose_neighbours(scout, x, stride);
    co_await scout.evaluate(Phase::flood);
    const auto [next, fresh] = lowest_fresh(lane, scout.lore.constrained);
    const bool falls = fresh > 0 && lane.score(next) < x.score;
    if (!falls) stride = leaps ? 1 + scout.random.up_to(reach) : stride - stride / 2;
    if (falls || (fresh > 0 && !leaps)) lane.move(x, next);
    if (x.score < lowest.score) lowest = x;
    // On known ground it jumps, further each time.
    if (!falls && static_cast<double>(fresh) < 0.6 * static_cast<double>(lane.size())) {
      if (!leaps) changes = std::min(changes + 1, scout.variables.size());
      if (!leaps && reach < scout.lore.widest / 2) reach += 1 + reach / 4;
      jolt(scout, x, changes, reach);
    }
  }
  x = lowest;
}

}  // namespace intfill
