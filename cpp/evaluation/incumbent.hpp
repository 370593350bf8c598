// The best point of a run, the points that were best before it, and the local minima.
#pragma once

#include <algorithm>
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

class Incumbent {
 public:
  static constexpr std::size_t kMostMinima = 1000;
  static constexpr std::size_t kMostImprovements = 100'000;

  // The points of the minima take a 32nd of the cache's cap at most, or 1 MiB if that is more.
  explicit Incumbent(std::size_t memo_bytes)
      : minima_bytes_(std::max<std::size_t>(memo_bytes / 32, 1U << 20)) {}

  [[nodiscard]] bool has_best() const { return !best_.x.empty(); }
  // Its score is the true one, with no penalty.
  [[nodiscard]] const Solution& best() const { return best_; }
  [[nodiscard]] double maxcv() const { return maxcv_; }
  [[nodiscard]] std::uint64_t gains() const { return gains_; }
  [[nodiscard]] std::uint64_t last_gain() const { return last_gain_; }
  [[nodiscard]] const std::vector<Improvement>& improvements() const { return improvements_; }
  [[nodiscard]] const std::multimap<double, Solution>& minima() const { return minima_; }
  [[nodiscard]] bool is_minimum(Key key) const { return minimum_keys_.contains(key); }

  [[nodiscard]] bool would_improve(const Score& score) const {
    return score < best_.score || !has_best();
  }
  void improve(const Proposal& point, Key key, const Score& score, double maxcv,
               std::uint64_t nfev);
  void add_minimum(const Solution& solution);
  void clear();
  // Without them, a run that needs only the best point allocates nothing.
  bool keeps_lists = true;

  // Counts a gain that is not a new best point: a new member of the front.
  void count_gain() { ++gains_; }
  // Sets when the last gain was made that is large enough for the stagnation rule.
  void set_last_gain(std::uint64_t nfev) { last_gain_ = nfev; }
  // With noise: a new estimate for the best point, and how far above it the truth may well lie.
  void revise(const Score& score, double maxcv, double margin);
  [[nodiscard]] double margin() const { return margin_; }

 private:
  std::size_t minima_bytes_;
  Solution best_;
  ChangeLog::Position position_ = 0;  // where the change log stood at the best point's base
  Variables changed_;  // the variables in which the best point differs from that base
  double maxcv_ = 0;
  double margin_ = 0;
  std::uint64_t gains_ = 0;
  std::uint64_t last_gain_ = 0;
  std::vector<Improvement> improvements_;
  std::multimap<double, Solution> minima_;
  std::unordered_set<Key> minimum_keys_;
};

}  // namespace intfill
