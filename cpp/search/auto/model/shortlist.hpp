// The few points with no outcome yet that a model ranks best.
#pragma once

#include <algorithm>
#include <span>

#include "evaluation/gateway.hpp"
#include "search/auto/model/chart.hpp"

namespace intfill {

class Shortlist {
 public:
  // It takes at most `length` points, each predicted to score under `bar`.
  Shortlist(const Gateway& gateway, std::size_t length, Score bar = {})
      : gateway_(gateway), length_(length), bar_(bar) {}

  [[nodiscard]] bool wants(const Score& predicted) const { return predicted < bar_; }
  [[nodiscard]] bool full() const { return spots_.size() == length_; }
  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] std::span<const Spot> spots() const { return spots_; }

  void offer(const Chart& chart, const Vector& z, const Score& predicted) {
    if (!wants(predicted)) return;
    chart.to_point(z, point_);
    const Key key = chart.box().key(point_);
    if (std::ranges::find(spots_, key, &Spot::key) != spots_.end() || gateway_.knows(key)) return;
    if (spots_.empty()) spots_.reserve(length_);
    if (!full()) spots_.emplace_back();
    std::swap(spots_.back().x, point_);
    spots_.back().key = key;
    spots_.back().score = predicted;
    const auto worse = [&](const Spot& spot) { return predicted < spot.score; };
    std::rotate(std::ranges::find_if(spots_.begin(), spots_.end() - 1, worse), spots_.end() - 1,
                spots_.end());
    if (full()) bar_ = spots_.back().score;
  }

 private:
  const Gateway& gateway_;
  std::size_t length_;
  Score bar_;
  SmallVector<Spot, 4> spots_;
  Point point_;
};

}  // namespace intfill
