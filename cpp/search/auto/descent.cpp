#include "search/auto/descent.hpp"

#include "lattice/neighbourhood.hpp"

namespace intfill {
namespace {

constexpr double kEcho = 0.25;  // a woken variable's stride, as a share of the move that woke it

// How far a variable has moved, as a share of its range. A single step counts as nothing.
double share_moved(const Scout& scout, std::size_t i, Index from, Index to) {
  if (gap(from, to) < 2 || scout.box.unordered(i) || !scout.lore.parts[Part::strides]) return 0;
  return static_cast<double>(gap(from, to)) / static_cast<double>(scout.box.last(i));
}

// Adds the next point to try along variable i, unless that side is at its bound.
bool propose(Scout& scout, const Spot& x, std::size_t i, int direction) {
  Agenda::Item& item = scout.agenda[i];
  Index index = scout.box.step(i, x.x[i], direction, item.stride);
  if (is_categorical(scout.box, i)) {
    do {
      item.next = item.next == scout.box.last(i) ? 0 : item.next + 1;
    } while (item.next == x.x[i]);
    index = item.next;
  }
  if (index == x.x[i]) return false;
  scout.add(x, i, index);
  scout.variables.push_back(i);
  return true;
}

// Both sides have failed. The next stride is where a parabola through the three points has its
// bottom.
void narrow(Scout& scout, std::size_t i, double rise) {
  Agenda::Item& item = scout.agenda[i];
  item.misses = 0;
  if (item.stride == 1) return scout.agenda.rest(i);
  const double bottom = (item.rise - rise) / (item.rise + rise) / 2;
  const double share = std::abs(bottom) <= 0.5 ? std::max(std::abs(bottom), 0.3) : 0.5;
  if (bottom < 0) item.direction = -item.direction;
  item.stride = std::max<Index>(scout.box.shift(i, 0, share * static_cast<double>(item.stride)), 1);
  scout.agenda.push_back(i);
}

// Books a trial along the popped variable i that brought no gain. NaN stands for an unknown rise.
void miss(Scout& scout, std::size_t i, double rise) {
  Agenda::Item& item = scout.agenda[i];
  if (is_categorical(scout.box, i)) {
    --item.stride == 0 ? scout.agenda.rest(i) : scout.agenda.push_front(i);
  } else if (++item.misses == 2 || scout.box.last(i) == 1) {
    narrow(scout, i, rise);
  } else {
    item.rise = rise;
    item.direction = -item.direction;
    scout.agenda.push_front(i);
  }
}

void hit(Scout& scout, std::size_t i) {
  Agenda::Item& item = scout.agenda[i];
  if (is_categorical(scout.box, i) || scout.box.last(i) == 1) return miss(scout, i, kNaN);
  item.misses = 0;
  if (scout.lore.parts[Part::strides] && item.stride <= scout.box.last(i) / 4) item.stride *= 2;
  scout.agenda.push_back(i);
}

// Moves x to point j, and wakes the variables whose trials that may have changed.
void accept(Scout& scout, Spot& x, std::size_t j) {
  double share = 0;
  for (const auto [i, index] : scout.lane.changes(j))
    share = std::max(share, kEcho * share_moved(scout, i, x.x[i], index));
  scout.lane.move(x, j);
  scout.lane.leave_footprint(x, Phase::descent);
  if (!scout.lore.links.usable()) return scout.agenda.wake_resting(share);
  scout.agenda.forget_resting();
  for (const Change& change : scout.lane.changes(j)) {
    for (const std::size_t other : scout.lore.links.of(change.variable))
      scout.agenda.wake(other, share);
  }
}

void propose_group(Scout& scout, const Spot& x) {
  scout.lane.begin(x);
  scout.variables.clear();
  for (const std::size_t width = scout.width();
       scout.lane.size() < width && !scout.agenda.empty();) {
    const std::size_t i = scout.agenda.pop();
    if (!propose(scout, x, i, scout.agenda[i].direction)) miss(scout, i, kNaN);
  }
}

// Books the group's outcomes, and lists its gains in scout.order, best first. With none, x drifts
// to an equal point if there is one: that is how it crosses a plateau.
void book_group(Scout& scout, Spot& x) {
  const Lane& lane = scout.lane;
  scout.order.clear();
  std::size_t level = lane.size();
  for (std::size_t j = 0; j < lane.size(); ++j) {
    const Score& score = lane.score(j);
    const std::size_t i = scout.variables[j];
    const double rise = score.violation == x.score.violation ? score.value - x.score.value : kNaN;
    if (scout.lore.repairs && score.has_value() && x.score.has_value())
      scout.lore.repair.learn(x, lane.changes(j), score.value - x.score.value);
    if (score < x.score) {
      scout.order.push_back(j);
      continue;
    }
    if (rise == 0) level = j;
    miss(scout, i, rise);
  }
  if (scout.order.empty()) {
    if (level < lane.size()) {
      Agenda::Item& item = scout.agenda[scout.variables[level]];
      if (item.misses == 1) item.direction = -item.direction;
      lane.move(x, level);
    }
    return;
  }
  std::ranges::sort(scout.order, [&](std::size_t a, std::size_t b) {
    return lane.score(a) < lane.score(b) || (lane.score(a) == lane.score(b) && a < b);
  });
  accept(scout, x, scout.order[0]);
  for (const std::size_t j : scout.order) hit(scout, scout.variables[j]);
}

// Tries the other gains of a group on top of its best: the first one, the first two, and so on.
Task combine(Scout& scout, Spot& x) {
  Lane& lane = scout.lane;
  scout.point.clear();
  for (std::size_t& j : scout.order) {
    scout.point.push_back(lane.changes(j)[0].index);
    j = scout.variables[j];
  }
  lane.begin(x);
  for (std::size_t last = 1; last < scout.order.size(); ++last) {
    for (std::size_t k = 1; k <= last; ++k) lane.change(scout.order[k], scout.point[k]);
    scout.add(x);
  }
  co_await scout.evaluate(Phase::descent);
  if (lane.score(lane.lowest()) < x.score) accept(scout, x, lane.lowest());
  for (const std::size_t i : scout.order) {
    if (scout.box.last(i) == 1 || scout.box.unordered(i)) scout.agenda.wake(i, 0);
  }
}

}  // namespace

void plan_descent(Scout& scout, double share) {
  scout.agenda.clear();
  scout.order = scout.box.free();
  scout.random.shuffle(scout.order);
  for (const std::size_t i : scout.order) {
    scout.agenda.wake(i, scout.lore.parts[Part::strides] ? share : 0);
    scout.agenda[i].direction = scout.random.sign();
  }
}

// The variables that moved come last, or the descent would begin by moving them back.
void plan_descent(Scout& scout, const Point& from, const Point& to) {
  const Box& box = scout.box;
  scout.agenda.clear();
  scout.variables.clear();
  double share = 0;
  for (const std::size_t i : box.free()) {
    if (from[i] == to[i]) continue;
    scout.variables.push_back(i);
    share = std::max(share, share_moved(scout, i, from[i], to[i]));
  }
  share *= kFirstStride;
  if (scout.lore.links.usable()) {
    scout.order.clear();
    for (const std::size_t i : scout.variables) {
      const std::vector<std::size_t>& linked = scout.lore.links.of(i);
      scout.order.append(linked.begin(), linked.end());
    }
  } else {
    scout.order = box.free();
  }
  scout.random.shuffle(scout.order);
  for (const std::size_t i : scout.order) {
    if (from[i] == to[i]) scout.agenda.wake(i, share);
  }
  for (const std::size_t i : scout.variables) {
    scout.agenda.wake(i, share);
    scout.agenda[i].direction = to[i] > from[i] ? 1 : -1;
  }
}

void widen_descent(Scout& scout, const Point& from, const Point& to) {
  double share = 0;
  for (const std::size_t i : scout.box.free())
    share = std::max(share, share_moved(scout, i, from[i], to[i]));
  for (const std::size_t i : scout.box.free()) scout.agenda.wake(i, kEcho * share);
}

Task extrapolate(Scout& scout, Spot& x, const Point& anchor) {
  for (bool gained = true; gained;) {
    scout.lane.begin(x);
    for (const std::size_t i : scout.box.free()) {
      if (x.x[i] == anchor[i] || scout.box.unordered(i)) continue;
      const Index index =
          scout.box.step(i, x.x[i], x.x[i] > anchor[i] ? 1 : -1, gap(x.x[i], anchor[i]));
      if (index != x.x[i]) scout.lane.change(i, index);
    }
    if (scout.lane.open_changes().size() < 2) co_return;
    scout.add(x);
    co_await scout.evaluate(Phase::descent);
    gained = scout.lane.score(0) < x.score;
    if (gained) accept(scout, x, 0);
  }
}

Task descend(Scout& scout, Spot& x, std::size_t passes) {
  Agenda& agenda = scout.agenda;
  const bool extrapolates = scout.lore.parts[Part::strides];
  for (; passes > 0 && !agenda.empty(); --passes) {
    scout.anchor = x.x;
    std::size_t gains = 0;
    for (std::size_t trials = 0; trials < 2 * scout.lore.n && !agenda.empty();) {
      propose_group(scout, x);
      trials += scout.lane.size();
      co_await scout.evaluate(Phase::descent);
      book_group(scout, x);
      gains += scout.order.size();
      if (scout.order.size() > 1) co_await combine(scout, x);
    }
    if (extrapolates && gains > 1) co_await extrapolate(scout, x, scout.anchor);
  }
}

Task verify(Scout& scout, Spot& x) {
  Lane& lane = scout.lane;
  const Variables& free = scout.box.free();
  for (const std::size_t* next = free.begin(); next != free.end();) {
    for (lane.begin(x); next != free.end() && lane.size() < 256; ++next) {
      for_each_neighbour(scout.box, *next, x.x[*next],
                         [&](Index index) { lane.add(*next, index); });
    }
    co_await scout.evaluate(Phase::descent);
    if (!scout.take_gain(x)) continue;
    lane.leave_footprint(x, Phase::descent);
    co_return;
  }
}

}  // namespace intfill
