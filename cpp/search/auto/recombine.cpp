// New starts made from the best minima.
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

// The mean of several minima: ripples cancel, and what they share remains.
void average(Scout& scout, const Spot& x) {
  const Elites& elites = scout.lore.elites;
  const std::size_t count = 2 + scout.random.below(elites.size() - 1);
  for (const std::size_t i : scout.box.free()) {
    Index index = elites[scout.random.below(count)].x[i];
    if (!is_categorical(scout.box, i)) {
      double sum = scout.random.uniform() - 0.5;  // breaks ties
      for (std::size_t rank = 0; rank < count; ++rank) sum += offset(elites[rank].x[i], x.x[i]);
      index = scout.box.shift(i, x.x[i], sum / static_cast<double>(count));
    }
    if (index != x.x[i]) scout.lane.change(i, index);
  }
}

// The step from one minimum to another, taken again from x.
void translate(Scout& scout, const Spot& x) {
  const Elites& elites = scout.lore.elites;
  const Point& from = elites[scout.random.below(elites.size())].x;
  const Point& to = elites[scout.random.below(elites.size())].x;
  for (const std::size_t i : scout.box.free()) {
    if (from[i] == to[i]) continue;
    const Index index = scout.box.unordered(i) ? to[i]
                                               : scout.box.step(i, x.x[i], to[i] > from[i] ? 1 : -1,
                                                                gap(to[i], from[i]));
    if (index != x.x[i]) scout.lane.change(i, index);
  }
}

// Lists in scout.variables, in random order, where two points differ.
void list_differences(Scout& scout, const Point& a, const Point& b) {
  scout.variables.clear();
  for (const std::size_t i : scout.box.free()) {
    if (a[i] != b[i]) scout.variables.push_back(i);
  }
  scout.random.shuffle(scout.variables);
}

void cross(Scout& scout, const Spot& x, const Point& donor) {
  list_differences(scout, x.x, donor);
  scout.variables.resize((scout.variables.size() + 1) / 2);
  for (const std::size_t i : scout.variables) scout.lane.change(i, donor[i]);
}

// Adds a point for each linked group of the variables in which the donor differs. Large groups are
// cut up.
void transplant(Scout& scout, const Spot& x, const Point& donor) {
  list_differences(scout, x.x, donor);
  const std::size_t largest =
      scout.random.coin() ? scout.lore.n : 2 + scout.random.any_scale(scout.lore.n / 2);
  scout.point = donor;  // a variable that has been taken gets the value of x
  for (const std::size_t first : scout.variables) {
    const auto take = [&](std::size_t i) {
      if (scout.point[i] == x.x[i] || scout.lane.open_changes().size() == largest) return;
      scout.lane.change(i, std::exchange(scout.point[i], x.x[i]));
    };
    take(first);
    for (std::size_t k = 0; k < scout.lane.open_changes().size(); ++k) {
      for (const std::size_t i : scout.lore.links.of(scout.lane.open_changes()[k].variable))
        take(i);
    }
    const std::size_t size = scout.lane.open_changes().size();
    size > 1 && size < scout.variables.size() ? scout.add(x) : scout.lane.drop();
  }
}

}  // namespace

Task recombine(Scout& scout, Spot& x) {
  Lane& lane = scout.lane;
  const Elites& elites = scout.lore.elites;
  if (elites.size() < 2) co_return;
  scout.donor = elites[scout.random.below(elites.size())];
  if (scout.lore.links.usable() && scout.random.uniform() < 0.7) {
    // Some links show only at a minimum that has the variables in step.
    list_differences(scout, x.x, scout.donor.x);
    if (scout.variables.size() > 2 && scout.random.uniform() < 0.2) {
      std::vector<Change> changes;
      changes.reserve(scout.variables.size());
      for (const std::size_t i : scout.variables) changes.push_back({i, x.x[i]});
      co_await find_links(scout, scout.donor, std::move(changes));
    }
    lane.begin(x);
    transplant(scout, x, scout.donor.x);
  } else {
    lane.begin(x);
    const double which = scout.random.uniform();
    for (std::size_t k = 0; k < std::max<std::size_t>(scout.width(), 2); ++k) {
      if (which < 0.5) {
        average(scout, x);
      } else if (which < 0.7) {
        translate(scout, x);
      } else {
        cross(scout, x, scout.donor.x);
      }
      lane.open_changes().size() > 1 ? scout.add(x) : lane.drop();
    }
  }
  co_await scout.evaluate(Phase::recombine);
  if (lane.size() > 0) lane.move(x, lane.lowest());
}

}  // namespace intfill
