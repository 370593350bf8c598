// The account of a run: counts, the best point, the improvements and the local minima.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <unordered_set>
#include <vector>

#include "evaluation/score.hpp"

namespace intfill {

struct Improvement {
  std::uint64_t nfev;
  double value;
  double maxcv;
};

struct Counts {
  std::uint64_t evaluations = 0;
  std::uint64_t warm = 0;
  std::uint64_t failed = 0;
  std::uint64_t rejected = 0;
  std::uint64_t descents = 0;
  std::uint64_t filled = 0;
  std::array<std::uint64_t, kPhaseNames.size()> phases{};
};

class Ledger {
 public:
  static constexpr std::size_t kMostMinima = 1000;
  static constexpr std::size_t kMostImprovements = 100'000;

  // The points of the minima take a 32nd of the memo's cap at most, or 1 MiB if that is more.
  explicit Ledger(std::size_t memo_bytes)
      : minima_bytes_(std::max<std::size_t>(memo_bytes / 32, 1U << 20)) {}

  Counts counts;

  [[nodiscard]] bool has_best() const { return !best_.x.empty(); }
  // Its score is the true one, with no penalty.
  [[nodiscard]] const Spot& best() const { return best_; }
  [[nodiscard]] double maxcv() const { return maxcv_; }
  [[nodiscard]] std::uint64_t gains() const { return gains_; }
  [[nodiscard]] std::uint64_t last_gain() const { return last_gain_; }
  [[nodiscard]] const std::vector<Improvement>& improvements() const { return improvements_; }
  [[nodiscard]] const std::multimap<double, Spot>& minima() const { return minima_; }
  [[nodiscard]] bool is_minimum(Key key) const { return minimum_keys_.contains(key); }

  [[nodiscard]] bool would_improve(const Score& score) const {
    return score < best_.score || !has_best();
  }
  void improve(const Proposal& point, Key key, const Score& score, double maxcv);
  void add_minimum(const Spot& spot);

 private:
  std::size_t minima_bytes_;
  Spot best_;
  double maxcv_ = 0;
  std::uint64_t gains_ = 0;
  std::uint64_t last_gain_ = 0;
  std::vector<Improvement> improvements_;
  std::multimap<double, Spot> minima_;
  std::unordered_set<Key> minimum_keys_;
};

}  // namespace intfill
