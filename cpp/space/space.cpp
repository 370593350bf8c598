#include "space/space.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace intfill {
namespace {

SmallVector<Box::Side> sides_of(const std::vector<Axis>& axes) {
  SmallVector<Box::Side> sides;
  sides.reserve(axes.size());
  for (const Axis& axis : axes) sides.push_back(axis.side);
  return sides;
}

}  // namespace

Space::Space(std::vector<Axis> axes, Box::Extras extras)
    : axes_(std::move(axes)), box_(sides_of(axes_), extras), extras_(std::move(extras)) {
  if (box_.sampled()) axes_.push_back({{Box::kLastSample}});
  origins_.reserve(axes_.size());
  for (const Axis& axis : axes_) {
    if (axis.tabled() && axis.integers.size() + axis.reals.size() - 1 != axis.side.last) {
      throw std::invalid_argument("a table of values must have one entry for each index");
    }
    const std::vector<std::int64_t>& table = axis.integers;
    const auto skips = [](Index a, Index b) { return b != a + 1; };
    origins_.push_back(static_cast<Index>(table.empty() ? axis.origin : table[0]));
    plain_ = plain_ && (table.empty() ? axis.consecutive()
                                      : std::ranges::adjacent_find(table, skips) == table.end());
  }
}

void Space::rebound(const std::int64_t* pairs) {
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    axes_[i] = Axis::between(pairs[2 * i], pairs[2 * i + 1]);
    origins_[i] = static_cast<Index>(axes_[i].origin);
  }
  box_ = Box(sides_of(axes_));
}

Space Space::without_samples() const {
  const Space exact({axes_.data(), axes_.data() + box_.variables()},
                    {extras_.conditions, extras_.permutations, false});
  return fixed_.empty() ? exact : exact.with_fixed(fixed_);
}

Space Space::with_fixed(std::span<const Change> fixed) const {
  Space slice = *this;
  slice.box_.fix(fixed);
  slice.fixed_.assign(fixed.begin(), fixed.end());
  return slice;
}

Index Space::reach(std::size_t i, Index from, double by) const {
  const Axis& axis = axes_[i];
  if (axis.interval) {
    const double start = axis.interval->value(from);
    const Index index = axis.interval->index(start + by);
    const bool falls_short = (axis.interval->value(index) - start) / by < 1 - 1e-15;
    return falls_short ? box_.step(i, index, by > 0 ? 1 : -1, 1) : index;
  }
  if (!axis.tabled()) {
    const double steps = by * axis.divisor / static_cast<double>(axis.step);
    const double whole = std::max(1.0, std::ceil(std::abs(steps) - 1e-9));
    return box_.shift(i, from, std::copysign(whole, steps));
  }
  Index nearest = from;
  std::pair least{true, std::abs(by)};  // whether `nearest` falls short, and its miss
  for (Index index = 0; index <= box_.last(i); ++index) {
    const double moved = value<double>(i, index) - value<double>(i, from);
    const std::pair miss{moved / by < 1 - 1e-9, std::abs(moved - by)};
    if (miss < least) {
      least = miss;
      nearest = index;
    }
  }
  return nearest;
}

}  // namespace intfill
