#include "evaluation/incumbent.hpp"

#include <iterator>

namespace intfill {

void Incumbent::improve(const Proposal& point, Key key, const Score& score, double maxcv,
                        std::uint64_t nfev) {
  const auto update = [&](std::size_t i) { best_.x[i] = point.base[i]; };
  if (point.log != nullptr && point.log->since(position_, update)) {
    std::ranges::for_each(changed_, update);
  } else {
    best_.x.assign(point.base.begin(), point.base.end());
  }
  position_ = point.log != nullptr ? point.log->position() : 0;
  changed_.clear();
  for (const auto [i, index] : point.changes) {
    best_.x[i] = index;
    changed_.push_back(i);
  }
  best_.key = key;
  best_.score = score;
  maxcv_ = maxcv;
  if (!score.has_value()) return;
  ++gains_;
  last_gain_ = nfev;
  if (!keeps_lists) return;
  if (improvements_.size() == kMostImprovements) {  // keep every second one
    for (std::size_t i = 1; i < kMostImprovements / 2; ++i) improvements_[i] = improvements_[2 * i];
    improvements_.resize(kMostImprovements / 2);
  }
  if (improvements_.empty()) improvements_.reserve(32);
  improvements_.push_back({nfev, score.value, maxcv});
}

void Incumbent::revise(const Score& score, double maxcv, double margin) {
  if (best_.score.has_value() && score.has_value())
    improvements_.back() = {improvements_.back().nfev, score.value, maxcv};
  best_.score = score;
  maxcv_ = maxcv;
  margin_ = margin;
}

void Incumbent::clear() {
  best_.x.clear();
  best_.score = {};
  maxcv_ = margin_ = 0;
  position_ = gains_ = last_gain_ = 0;
  improvements_.clear();
  minima_.clear();
  minimum_keys_.clear();
}

void Incumbent::add_minimum(const Solution& solution) {
  if (!keeps_lists) return;
  const std::size_t room =
      std::clamp<std::size_t>(minima_bytes_ / sizeof(Index) / solution.x.size(), 10, kMostMinima);
  const bool full = minima_.size() == room;
  if (full && solution.score.value >= minima_.rbegin()->first) return;
  if (!minimum_keys_.insert(solution.key).second) return;
  if (full) {
    minimum_keys_.erase(minima_.rbegin()->second.key);
    minima_.erase(std::prev(minima_.end()));
  }
  minima_.emplace(solution.score.value, solution);
}

}  // namespace intfill
