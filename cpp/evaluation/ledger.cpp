#include "evaluation/ledger.hpp"

#include <iterator>

namespace intfill {

void Ledger::improve(const Proposal& point, Key key, const Score& score, double maxcv) {
  best_.x.resize(point.base.size());
  point.write_to(best_.x.data());
  best_.key = key;
  best_.score = score;
  maxcv_ = maxcv;
  if (!score.has_value()) return;
  ++gains_;
  last_gain_ = counts.evaluations;
  if (improvements_.size() == kMostImprovements) {  // keep every second one
    for (std::size_t i = 1; i < kMostImprovements / 2; ++i) improvements_[i] = improvements_[2 * i];
    improvements_.resize(kMostImprovements / 2);
  }
  if (improvements_.empty()) improvements_.reserve(32);
  improvements_.push_back({counts.evaluations, score.value, maxcv});
}

void Ledger::add_minimum(const Spot& spot) {
  const std::size_t room =
      std::clamp<std::size_t>(minima_bytes_ / sizeof(Index) / spot.x.size(), 10, kMostMinima);
  const bool full = minima_.size() == room;
  if (full && spot.score.value >= minima_.rbegin()->first) return;
  if (!minimum_keys_.insert(spot.key).second) return;
  if (full) {
    minimum_keys_.erase(minima_.rbegin()->second.key);
    minima_.erase(std::prev(minima_.end()));
  }
  minima_.emplace(spot.score.value, spot);
}

}  // namespace intfill
