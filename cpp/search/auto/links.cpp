// Finds links by bisection. The changes are made one after another; if the effect of a later one
// differs between two points of that chain, a change between them is linked to it. The points of
// the chain are shared, so a link costs about log2(n) evaluations.
#include "lattice/neighbourhood.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

struct Effect {
  std::size_t place = 0;  // in the chain
  double change = 0;
  double size = 0;  // of the values, for the rounding error
};

bool differ(const Effect& a, const Effect& b) {
  return !(std::abs(a.change - b.change) <= 1e-12 * (a.size + b.size));
}

Task measure(Scout& scout, const Spot& x, std::span<const Change> chain, const Change& change,
             Effect& effect) {
  Lane& lane = scout.lane;
  lane.begin(x);
  for (const bool with : {false, true}) {
    for (const auto [i, index] : chain.first(effect.place)) lane.change(i, index);
    if (with) lane.change(change.variable, change.index);
    lane.add();
  }
  co_await scout.evaluate(Phase::structure);
  effect.change = lane.score(1).value - lane.score(0).value;
  effect.size = std::abs(lane.score(1).value) + std::abs(lane.score(0).value);
}

Task bisect(Scout& scout, const Spot& x, const std::vector<Change>& chain, bool& dense) {
  std::size_t pairs = 0;
  std::size_t found = 0;
  std::vector<std::pair<Effect, Effect>> open;
  for (std::size_t last = chain.size(); last-- > 1;) {
    Effect before;
    Effect after{last};
    co_await measure(scout, x, chain, chain[last], before);
    co_await measure(scout, x, chain, chain[last], after);
    pairs += last;
    for (open = {{before, after}}; !open.empty();) {
      const auto [low, high] = open.back();
      open.pop_back();
      if (!differ(low, high)) continue;
      if (high.place == low.place + 1) {
        scout.lore.links.add(chain[last].variable, chain[low.place].variable);
        dense = ++found > 16 + std::min(pairs / 3, 12 * (chain.size() - last));
        if (dense) co_return;
        continue;
      }
      Effect middle{(low.place + high.place) / 2};
      co_await measure(scout, x, chain, chain[last], middle);
      open.emplace_back(low, middle);
      open.emplace_back(middle, high);
    }
  }
}

}  // namespace

Task find_links(Scout& scout, const Spot& x, std::vector<Change> changes) {
  bool dense = false;
  changes.resize(std::min<std::size_t>(changes.size(), 32));
  co_await bisect(scout, x, changes, dense);
}

Task survey_links(Scout& scout, const Spot& x) {
  Links& links = scout.lore.links;
  links.state = Links::State::surveying;
  links.reset(scout.box.dimension());
  std::vector<Change> chain;
  for (const std::size_t i : scout.box.free())
    chain.push_back({i, any_neighbour(scout.box, i, x.x[i], scout.random)});
  scout.random.shuffle(chain);
  bool dense = false;
  co_await bisect(scout, x, chain, dense);
  links.state = dense ? Links::State::dense : Links::State::sparse;
}

}  // namespace intfill
