#include "space/box.hpp"

#include <numeric>
#include <stdexcept>
#include <string>

namespace intfill {

Box::Box(SmallVector<Side> sides, Extras extras)
    : sides_(std::move(sides)), sampled_(extras.sampled) {
  if (sides_.empty() || sides_.size() > kMaxVariables) {
    throw std::invalid_argument("bounds has " + std::to_string(sides_.size()) +
                                " variables; it must have 1 to " + std::to_string(kMaxVariables));
  }
  if (sampled_) sides_.push_back({kLastSample});
  weights_.resize(sides_.size());
  Index widest = 0;
  free_.reserve(sides_.size());
  for (std::size_t i = 0; i < sides_.size(); ++i) {
    const Index last = sides_[i].last;
    if (last > 0 && i < variables()) free_.push_back(i);
    if (last == 0) sides_[i] = {0};
    has_real_ = has_real_ || real(i);
    if (last < 2) sides_[i].unordered = false;  // two values have only one order
    most_neighbours_ += sides_[i].unordered ? last : std::min<Index>(last, 2);
    widest = std::max(widest, last);
    weights_[i] = size_;
    const bool fits = last != kUnlimited && size_ <= (kUnlimited - 1) / (last + 1);
    size_ = fits ? size_ * (last + 1) : kUnlimited;
  }
  if (size_ == kUnlimited) {
    // With seed 0, weight 2k is often twice weight k, which gives nearby points equal keys.
    Random random(1);
    for (Key& weight : weights_) weight = random.bits();
    // A weighted sum of indices loses a bit for each factor of two that all of a move's steps
    // share. Wide variables take such steps, so their indices are scrambled first.
    scrambled_ = widest > 0xfff;
  }
  if (!extras.conditions.empty() || !extras.permutations.empty()) {
    structure_ = std::make_shared<Structure>(lasts(), std::move(extras.conditions),
                                             std::move(extras.permutations));
    for (const auto [first, size] : structure_->permutations()) {
      for (std::size_t i = first; i < first + size; ++i) sides_[i].permuted = true;
    }
    size_ = std::min(size_, structure_->count());
  }
  if (has_real_ || sampled_) size_ = kUnlimited;
}

Point Box::lasts() const {
  Point lasts;
  for (std::size_t i = 0; i < variables(); ++i) lasts.push_back(last(i));
  return lasts;
}

void Box::fix(std::span<const Change> fixed) {
  Structure structure = structure_ ? *structure_ : Structure(lasts(), {}, {});
  structure.fix(fixed);
  if (!has_real_ && !sampled_) size_ = std::min(size_, structure.count());
  structure_ = std::make_shared<Structure>(std::move(structure));
}

void Box::require_inside(std::span<const Index> point) const {
  bool inside = point.size() == dimension();
  for (std::size_t i = 0; inside && i < point.size(); ++i) inside = point[i] <= last(i);
  if (!inside) throw std::invalid_argument("a point must lie in the box");
}

bool Box::is_canonical(std::span<const Index> point) const {
  if (!structure_) return true;
  Point canonical(point.begin(), point.end());
  canonicalise(canonical);
  return std::ranges::equal(canonical, point);
}

void Box::require_canonical(std::span<const Index> point) const {
  require_inside(point);
  if (is_canonical(point)) return;
  throw std::invalid_argument(
      "a point must have valid permutations, and index 0 where it is inactive");
}

double Box::position(std::size_t i, Index index) const {
  if (index == 0) return 0;
  const auto at = static_cast<double>(index);
  const auto end = static_cast<double>(last(i));
  const double origin = sides_[i].log_origin;
  return origin > 0 ? std::log1p(at / origin) / std::log1p(end / origin) : at / end;
}

Index Box::index_at(std::size_t i, double position) const {
  const auto end = static_cast<double>(last(i));
  const double origin = sides_[i].log_origin;
  return shift(
      i, 0, origin > 0 ? origin * std::expm1(position * std::log1p(end / origin)) : position * end);
}

// On a logarithmic scale, the integer v stands for the interval from v - 1/2 to v + 1/2.
Index Box::draw(Random& random, std::size_t i) const {
  if (!logarithmic(i)) return random.up_to(last(i));
  const double low = sides_[i].log_origin - 0.5;
  const double span = std::log1p((static_cast<double>(last(i)) + 1) / low);
  return shift(i, 0, low * std::expm1(random.uniform() * span) - 0.5);
}

void Box::draw(Random& random, Point& point) const {
  point.assign(dimension(), 0);
  for (std::size_t i = 0; i < variables(); ++i) point[i] = draw(random, i);
  if (!structure_) return;
  for (const auto [first, size] : structure_->permutations()) {
    std::span<Index> items(&point[first], size);
    std::iota(items.begin(), items.end(), 0);
    random.shuffle(items);
  }
  canonicalise(point);
}

double Box::log10_size() const {
  double sum = 0;
  for (std::size_t i = 0, placed = 0; i < variables(); ++i) {
    sum += std::log10(static_cast<double>(last(i) - placed) + 1);
    placed = permuted(i) && placed < last(i) ? placed + 1 : 0;
  }
  return sum;
}

}  // namespace intfill
