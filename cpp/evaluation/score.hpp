// How points are ranked: by total constraint violation, then by value.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>

#include "space/box.hpp"

namespace intfill {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// The outcome of an exception, a crash or a time-out. It fails its point as any NaN does, but it is
// not the objective's answer, so no claim of optimality may rest on it.
inline constexpr double kError = std::bit_cast<double>(std::uint64_t{0x7ff8'e440'0000'0000});
inline bool is_error(double f) {
  return std::bit_cast<std::uint64_t>(f) << 1 == std::bit_cast<std::uint64_t>(kError) << 1;
}

// By default, the score of a failed point, which is worse than any other.
struct Score {
  double violation = kInfinity;
  double value = kInfinity;

  // A point that a given constraint rules out has no value. It ranks after all that have one, by
  // how far it is from being let through.
  static constexpr double kRuledOut = std::numeric_limits<double>::max();
  static Score ruled_out(double by) { return {kRuledOut, by}; }

  [[nodiscard]] bool feasible() const { return violation == 0; }
  [[nodiscard]] bool has_value() const { return violation < kRuledOut; }
  [[nodiscard]] bool failed() const { return violation == kInfinity; }

  friend bool operator==(const Score&, const Score&) = default;
  friend bool operator<(const Score& a, const Score& b) {
    return a.violation < b.violation || (a.violation == b.violation && a.value < b.value);
  }
  friend bool operator<=(const Score& a, const Score& b) { return !(b < a); }
};

// The values of the objective that are neither failures nor gains, and so need only be counted.
struct ValueRange {
  double low;
  double high;

  // The finite values whose product with `sign` is at least the threshold.
  static ValueRange from(double sign, double threshold) {
    constexpr double kLargest = std::numeric_limits<double>::max();
    return sign > 0 ? ValueRange{threshold, kLargest} : ValueRange{-kLargest, -threshold};
  }
  [[nodiscard]] bool holds(double f) const { return f >= low && high >= f; }
};

// A point with its key and its score.
struct Solution {
  Point x;
  Key key = 0;
  Score score;
};

// The part of a search that asked for an evaluation.
enum class Phase : std::uint8_t {
  start,
  descent,
  walk,
  model,
  structure,
  scan,
  recombine,
  flood,
  sweep,
  stored,
  surrogate,
  subproblem,
  repeat
};
inline constexpr std::array kPhaseNames{"start",     "descent",    "walk",  "model", "structure",
                                        "scan",      "recombine",  "flood", "sweep", "stored",
                                        "surrogate", "subproblem", "repeat"};

}  // namespace intfill
