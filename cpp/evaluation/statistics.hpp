// The counts of a run.
#pragma once

#include "evaluation/score.hpp"

namespace intfill {

struct Statistics {
  std::uint64_t evaluations = 0;
  std::uint64_t deltas = 0;
  std::uint64_t warm = 0;
  std::uint64_t failed = 0;
  std::uint64_t rejected = 0;
  std::uint64_t descents = 0;
  std::uint64_t filled = 0;
  std::array<std::uint64_t, kPhaseNames.size()> phases{};
};

}  // namespace intfill
