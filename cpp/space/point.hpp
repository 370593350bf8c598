// Points as indices, and changes to them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "space/change_log.hpp"
#include "util/small_vector.hpp"

namespace intfill {

using Index = std::uint64_t;  // 0 to Box::last(i); unsigned, since a range may span all of int64
using Key = std::uint64_t;
using Point = SmallVector<Index>;
using Variables = SmallVector<std::size_t>;

inline constexpr std::size_t kMaxVariables = 100'000;
inline constexpr std::uint64_t kUnlimited = UINT64_MAX;

struct Change {
  std::size_t variable;
  Index index;
};

// A point as a few changes to a base, so that a step to a neighbour costs O(1).
struct Proposal {
  std::span<const Index> base;
  std::span<const Change> changes;
  const ChangeLog* log = nullptr;  // the recent changes of `base`, if they are known

  void write_to(Index* point) const {
    std::copy(base.begin(), base.end(), point);
    for (const Change& change : changes) point[change.variable] = change.index;
  }
};

inline Index gap(Index a, Index b) { return a > b ? a - b : b - a; }

// a - b, exact while the two are close, however large they are.
inline double offset(Index a, Index b) {
  if ((a | b) >> 63 == 0) return static_cast<double>(static_cast<std::int64_t>(a - b));
  return a >= b ? static_cast<double>(a - b) : -static_cast<double>(b - a);
}

}  // namespace intfill
