#include "evaluation/front.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {
namespace {

// Larger cells leave fewer boxes to test, and more members in each that is opened.
constexpr std::size_t kCellSize = 16;
// How far beyond the nadir hypervolume is counted, in ranges. More favours the front's ends.
constexpr double kBeyondNadir = 0.1;

// In how many objectives a is worse than b. With none, a dominates or equals b.
unsigned worse_in(const Objectives& a, const Objectives& b) {
  static_assert(kMaxObjectives == 4);
  return unsigned{a[0] > b[0]} + unsigned{a[1] > b[1]} + unsigned{a[2] > b[2]} +
         unsigned{a[3] > b[3]};
}

void enclose(Objectives& low, Objectives& high, const Objectives& values) {
  for (std::size_t k = 0; k < kMaxObjectives; ++k) {
    low[k] = std::min(low[k], values[k]);
    high[k] = std::max(high[k], values[k]);
  }
}

void fit_box(Front::Cell& cell) {
  cell.low.fill(kInfinity);
  cell.high.fill(-kInfinity);
  cell.lengths = {};
  for (const Front::Member& member : cell.members) enclose(cell.low, cell.high, member.values);
  for (const auto& part : cell.parts) {
    enclose(cell.low, cell.high, part->low);
    enclose(cell.low, cell.high, part->high);
    for (std::size_t k = 0; k < kMaxObjectives; ++k) cell.lengths[k] += part->lengths[k];
  }
  for (std::size_t k = 0; cell.parts.empty() && k < kMaxObjectives; ++k)
    cell.lengths[k] = cell.high[k] - cell.low[k];
}

Front::Cell& writable(std::shared_ptr<Front::Cell>& cell) {
  if (cell.use_count() > 1) cell = std::make_shared<Front::Cell>(*cell);
  return *cell;
}

// Calls change(members) on each leaf that may hold a point which `values` dominates or equals. That
// returns how many it has removed, and so does this.
std::size_t change_above(std::shared_ptr<Front::Cell>& in, const Objectives& values,
                         auto&& change) {
  if (worse_in(values, in->high) != 0) return 0;
  Front::Cell& cell = writable(in);
  std::size_t removed = change(cell.members);
  for (auto& part : cell.parts) removed += change_above(part, values, change);
  if (removed == 0) return 0;
  std::erase_if(cell.parts,
                [](auto& part) { return part->members.empty() && part->parts.empty(); });
  fit_box(cell);
  return removed;
}

// Moves the corner in along each axis from `values`, to the first member that dominates there. The
// parts around `values` go first, since their members rule out most of the others.
void pull_in(Objectives& corner, const Front::Cell& cell, const Objectives& values) {
  for (const Front::Member& member : cell.members) {
    if (worse_in(member.values, values) != 1) continue;
    for (std::size_t k = 0; k < kMaxObjectives; ++k) {
      if (member.values[k] > values[k]) corner[k] = std::min(corner[k], member.values[k]);
    }
  }
  for (const unsigned worse : {0U, 1U}) {
    for (const auto& part : cell.parts) {
      if (worse_in(part->low, values) == worse && worse_in(part->low, corner) == 0)
        pull_in(corner, *part, values);
    }
  }
}

void move_upper_half(auto& from, auto& to, auto place) {
  std::ranges::sort(from, {}, place);
  const auto middle = from.begin() + std::ssize(from) / 2;
  to.assign(std::make_move_iterator(middle), std::make_move_iterator(from.end()));
  from.erase(middle, from.end());
}

}  // namespace

bool Front::add(const Proposal& point, Key key, const Objectives& values, double maxcv) {
  const auto indices = [&] {
    std::vector<Index> x(point.base.size());
    point.write_to(x.data());
    return x;
  };
  const auto worse = [&](const Objectives& low, const auto&) { return worse_in(low, values); };
  if (const Member* const better = least(worse, 1U)) {
    const bool is_tie = better->values == values && better->key != key;
    if (!is_tie || ties_.size() == kMostTies || !ties_.insert(key).second) return false;
    change_above(root_, values, [&](std::vector<Member>& members) {
      const auto found = std::ranges::find(members, values, &Member::values);
      if (found != members.end()) found->ties.emplace_back(key, indices());
      return 0U;
    });
    return false;
  }
  if (size_ == 0) ideal_ = nadir_ = values;
  enclose(ideal_, nadir_, values);
  last_gain_ = gain_of(values);
  const auto is_dominated = [&](const Member& member) {
    if (worse_in(values, member.values) != 0) return false;
    for (const auto& tie : member.ties) ties_.erase(tie.first);
    return true;
  };
  size_ -= change_above(root_, values, [&](auto& all) { return std::erase_if(all, is_dominated); });
  if (size_++ == 0) writable(root_).parts = {std::make_shared<Cell>()};
  Member member{values, key, maxcv, last_gain_, indices()};
  if (const std::shared_ptr<Cell> half = insert(root_, member)) {
    root_ = std::make_shared<Cell>(Cell{.members = {}, .parts = {root_, half}});
    fit_box(*root_);
  }
  nadir_ = root_->high;
  return true;
}

// It is 1 for a length that overflows, and for an objective with no range.
double Front::share(std::size_t k, double length) const {
  const double part = length / (nadir_[k] - ideal_[k]);
  return std::isfinite(part) ? part : 1;
}

// The box that reaches along each axis to where a member dominates, less the largest part of it
// that one member holds. That is exact for two objectives and at most one dominated member.
double Front::gain_of(const Objectives& values) const {
  Objectives corner{};
  for (std::size_t k = 0; k < k_; ++k)
    corner[k] = nadir_[k] + kBeyondNadir * (nadir_[k] - ideal_[k]);
  pull_in(corner, *root_, values);
  const auto volume_from = [&](const Objectives& other) {
    double volume = 1;
    for (std::size_t k = 0; k < k_; ++k)
      volume *= share(k, corner[k] - std::max(values[k], other[k]));
    return volume;
  };
  const auto loss = [&](const Objectives& low, const auto&) {
    return worse_in(low, corner) == 0 ? -volume_from(low) : 0;
  };
  const Member* const holder = least(loss, 0.0);
  return volume_from(values) - (holder != nullptr ? volume_from(holder->values) : 0);
}

// Into the nearest leaf. A full cell is halved across its longest side, and returns the new half.
std::shared_ptr<Front::Cell> Front::insert(std::shared_ptr<Cell>& into, Member& member) const {
  Cell& cell = writable(into);
  const auto distance = [&](const std::shared_ptr<Cell>& part) {
    double sum = 0;
    for (std::size_t k = 0; k < k_; ++k) {  // negative inside the box, where it only breaks ties
      const double gap =
          std::max(part->low[k] - member.values[k], member.values[k] - part->high[k]);
      sum += share(k, std::max(gap, 1e-3 * gap));
    }
    return sum;
  };
  if (cell.parts.empty()) {
    cell.members.push_back(std::move(member));
  } else if (auto half = insert(*std::ranges::min_element(cell.parts, {}, distance), member)) {
    cell.parts.push_back(std::move(half));
  }
  fit_box(cell);
  if (cell.members.size() < kCellSize && cell.parts.size() < kMostParts) return nullptr;

  Objectives sides{};
  for (std::size_t k = 0; k < k_; ++k) {
    if (cell.high[k] > cell.low[k]) sides[k] = share(k, cell.high[k] - cell.low[k]);
  }
  const auto k = static_cast<std::size_t>(std::ranges::max_element(sides) - sides.begin());
  auto half = std::make_shared<Cell>();
  move_upper_half(cell.members, half->members,
                  [&](const Member& each) { return std::pair(each.values[k], each.values); });
  move_upper_half(cell.parts, half->parts,
                  [&](const auto& each) { return each->low[k] / 2 + each->high[k] / 2; });
  fit_box(cell);
  fit_box(*half);
  return half;
}

const Front::Member* Front::find(const Objectives& values) const {
  const auto outside = [&](const Objectives& low, const Objectives& high) {
    return worse_in(low, values) | worse_in(values, high);
  };
  return least(outside, 1U);
}

std::vector<const Front::Member*> Front::Cell::sorted() const {
  std::vector<const Member*> all;
  for (std::vector cells{this}; !cells.empty();) {
    const Cell& cell = *cells.back();
    cells.pop_back();
    for (const Member& member : cell.members) all.push_back(&member);
    for (const auto& part : cell.parts) cells.push_back(part.get());
  }
  std::ranges::sort(all, {}, &Member::values);
  return all;
}

const Front::Member& Front::compromise() const {
  using Cost = std::array<double, 2 + kMaxObjectives>;  // the values break the last ties
  const auto distances = [&](const Objectives& low, const auto&) {
    Cost cost{};
    for (std::size_t k = 0; k < k_; ++k) {
      const double distance = low[k] == ideal_[k] ? 0 : share(k, low[k] - ideal_[k]);
      cost[0] = std::max(cost[0], distance);
      cost[1] += distance;
      cost[2 + k] = low[k];
    }
    return cost;
  };
  return *least(distances, Cost{kInfinity});
}

}  // namespace intfill
