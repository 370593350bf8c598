#include "search/auto/lowland.hpp"

#include <numeric>

namespace intfill {

void Lowland::add(const Lane& lane, std::size_t j) {
  if (points_.size() == scores_.size() * n_) {
    scores_.reserve(std::min(4 * scores_.size() + 40, capacity_));
    points_.resize(scores_.capacity() * n_);
  }
  lane.proposal(j).write_to(&points_[scores_.size() * n_]);
  scores_.push_back(lane.score(j));
  if (scores_.size() < capacity_) return;
  heap_.resize(capacity_);
  std::iota(heap_.begin(), heap_.end(), 0);
  std::ranges::make_heap(heap_, lower());
  placed_.resize(capacity_);
}

void Lowland::replace_highest(const Lane& lane, std::size_t j) {
  std::ranges::pop_heap(heap_, lower());
  const std::size_t k = heap_.back();
  lane.proposal(j).write_to(&points_[k * n_]);
  scores_[k] = lane.score(j);
  std::ranges::push_heap(heap_, lower());
  placed_[k] = false;
}

void Lowland::measure_from(const Point& centre) {
  const auto near = [](Index a, Index b) { return gap(a, b) < Index{1} << 40; };
  if (!std::ranges::equal(centre, centre_, near)) {
    centre_ = centre;
    places_.resize(capacity_ * stride_);
    placed_.assign(capacity_, false);
  }
  for (std::size_t k = 0; k < capacity_; ++k) {
    if (placed_[k]) continue;
    placed_[k] = true;
    for (const std::size_t i : box_.free()) {
      places_[k * stride_ + i] =
          offset(point(k)[i], centre_[i]) / static_cast<double>(box_.last(i));
    }
  }
}

}  // namespace intfill
