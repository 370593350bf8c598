#include "space/tiling.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {

void Tile::locate(const Box& box, std::size_t rank, Point& point) const {
  point = first;
  for (std::size_t i = point.size() - 1; i > split && rank > 0; --i) {
    point[i] = rank % (box.last(i) + 1);
    rank /= box.last(i) + 1;
  }
  point[split] += rank;
}

void Tiling::rewind() {
  const Box& box = space_.box();
  at_.assign(space_.dimension(), 0);
  below_.assign(space_.dimension(), 1);
  fixed_.assign(constraints_.rows().size(), 0);
  rest_.assign(constraints_.rows().size(), {});
  spans_.clear();
  saved_.clear();
  returned_.clear();
  depth_ = undecided_ = 0;
  ended_ = false;
  for (std::size_t i = at_.size() - 1; i > 0; --i) {
    const bool fits = box.last(i) < UINT32_MAX && below_[i] < UINT32_MAX;
    below_[i - 1] = fits ? below_[i] * (box.last(i) + 1) : kUnlimited;
  }
  box.canonicalise(at_);
  if (constraints_.empty() || box.structure() != nullptr) return;
  for (std::size_t i = 0; i < at_.size(); ++i) {
    Range span{space_.value<double>(i, 0), space_.value<double>(i, 0)};
    for (Index index = space_.axis(i).tabled() ? 0 : box.last(i);; ++index) {
      const auto value = space_.value<double>(i, index);
      span = {std::min(span.low, value), std::max(span.high, value)};
      if (index == box.last(i)) break;
    }
    spans_.push_back(span);
    for (const auto [row, a] : constraints_.column(i)) {
      rest_[row].low += std::min(a * span.low, a * span.high);
      rest_[row].high += std::max(a * span.low, a * span.high);
    }
  }
  // Subtracting the variables' shares again is not exact, so leave room for the rounding.
  for (std::size_t row = 0; row < rest_.size(); ++row) {
    double scale = 0;
    for (const auto [i, a] : constraints_.rows()[row].terms) {
      scale += std::abs(a) * std::max(std::abs(spans_[i].low), std::abs(spans_[i].high));
    }
    rest_[row] = {rest_[row].low - 1e-13 * scale, rest_[row].high + 1e-13 * scale};
    ended_ = ended_ || judge(row) == Verdict::none;
    undecided_ += judge(row) == Verdict::all ? 0 : 1;
  }
}

Tiling::Verdict Tiling::judge(std::size_t row) const {
  const LinearSystem::Row& limits = constraints_.rows()[row];
  const double low = fixed_[row] + rest_[row].low;
  const double high = fixed_[row] + rest_[row].high;
  if (low - limits.upper > limits.tolerance || limits.lower - high > limits.tolerance) {
    return Verdict::none;
  }
  return limits.holds(low) && limits.holds(high) ? Verdict::all : Verdict::some;
}

// Confines the variable at depth_ to the indices from `low` to `high`, and says whether none, some
// or all of the points that then remain meet the constraints.
Tiling::Verdict Tiling::fix(Index low, Index high) {
  bool possible = true;
  for (const auto [row, a] : constraints_.column(depth_)) {
    saved_.push_back({fixed_[row], rest_[row]});
    undecided_ -= judge(row) == Verdict::all ? 0 : 1;
    const Range& span = spans_[depth_];
    const double start = a * space_.value<double>(depth_, low);
    const double spread = a * space_.value<double>(depth_, high) - start;
    fixed_[row] += start;
    rest_[row].low += std::min(0.0, spread) - std::min(a * span.low, a * span.high);
    rest_[row].high += std::max(0.0, spread) - std::max(a * span.low, a * span.high);
    const Verdict verdict = judge(row);
    undecided_ += verdict == Verdict::all ? 0 : 1;
    possible = possible && verdict != Verdict::none;
  }
  if (!possible) return Verdict::none;
  return undecided_ == 0 ? Verdict::all : Verdict::some;
}

void Tiling::release() {
  const auto column = constraints_.column(depth_);
  for (std::size_t k = column.size(); k-- > 0;) {
    const std::size_t row = column[k].at;
    undecided_ -= judge(row) == Verdict::all ? 0 : 1;
    fixed_[row] = saved_.back().fixed;
    rest_[row] = saved_.back().rest;
    saved_.pop_back();
    undecided_ += judge(row) == Verdict::all ? 0 : 1;
  }
}

void Tiling::move_past(Index index) {
  while (index == space_.box().last(depth_)) {
    at_[depth_] = 0;
    if (depth_ == 0) {
      ended_ = true;
      return;
    }
    index = at_[--depth_];
    release();
  }
  at_[depth_] = index + 1;
}

// How many of the next indices, up to `most`, share the present one's verdict. It may find fewer.
Index Tiling::alike(Verdict verdict, Index most) {
  most = std::min(most, space_.box().last(depth_) - at_[depth_]);
  if (constraints_.column(depth_).empty()) return most;
  if (space_.axis(depth_).tabled()) return 0;
  Index found = 0;
  while (found < most) {
    const Index tried = found + std::min(most - found, found + 1);
    const bool same = fix(at_[depth_], at_[depth_] + tried) == verdict;
    release();
    if (!same) break;
    found = tried;
  }
  return found;
}

bool Tiling::next(std::size_t most, Tile& tile) {
  if (!returned_.empty()) {
    tile = returned_.back();
    returned_.pop_back();
    if (tile.size - tile.done > most) {
      returned_.push_back(tile);
      returned_.back().done = tile.size = tile.done + most;
    }
    return true;
  }
  if (const Structure* structure = space_.box().structure(); structure != nullptr && !ended_) {
    tile = {at_, at_.size() - 1, 1};
    ended_ = !structure->advance(at_);
    return true;
  }
  for (int visits = 0; visits < 1024 && !ended_; ++visits) {
    const Verdict verdict = fix(at_[depth_], at_[depth_]);
    const bool leaf = depth_ + 1 == at_.size();
    if (!leaf && verdict != Verdict::none && (verdict == Verdict::some || below_[depth_] > most)) {
      ++depth_;
      continue;
    }
    release();
    if (verdict == Verdict::none) {
      move_past(at_[depth_] + alike(verdict, kUnlimited));
      continue;
    }
    // A leaf that rounding leaves undecided stands alone, and is judged exactly.
    const Index more = verdict == Verdict::all ? alike(verdict, most / below_[depth_] - 1) : 0;
    tile.first = at_;
    tile.split = depth_;
    tile.size = (more + 1) * below_[depth_];
    tile.done = 0;
    move_past(at_[depth_] + more);
    if (verdict == Verdict::all) return true;
    std::vector<double> values(at_.size());
    space_.write<double>(tile.first, values.data());
    const auto holds = [&](const LinearSystem::Row& row) {
      return row.holds(row.activity(values));
    };
    if (std::ranges::all_of(constraints_.rows(), holds)) return true;
  }
  return false;
}

}  // namespace intfill
