// The box of indices that a search moves in, and the keys that identify its points.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>

#include "space/structure.hpp"
#include "util/random.hpp"

namespace intfill {

class Box {
 public:
  struct Side {
    Index last;
    bool unordered = false;
    bool real = false;      // a fine lattice that stands for a continuum
    bool permuted = false;  // a place of a permutation; the box sets this itself
    double log_origin = 0;  // for integers on a logarithmic scale their lowest value, else 0
  };
  struct Extras {
    std::vector<Structure::Condition> conditions;
    std::vector<Structure::Block> permutations;
    // A point has one more index, which numbers its samples. So each sample has its own key, and
    // is a point like any other to the cache, the drivers and the journal.
    bool sampled;
  };
  static constexpr Index kLastSample = (Index{1} << 62) - 1;

  explicit Box(SmallVector<Side> sides, Extras extras = {});
  // Confines the box to the points that have these values. Their keys stay the same.
  void fix(std::span<const Change> fixed);

  [[nodiscard]] std::size_t dimension() const { return sides_.size(); }
  // The dimension, less the sample's number.
  [[nodiscard]] std::size_t variables() const { return dimension() - (sampled_ ? 1 : 0); }
  [[nodiscard]] bool sampled() const { return sampled_; }
  // Null unless there are conditions, permutations or fixed values.
  [[nodiscard]] const Structure* structure() const { return structure_.get(); }
  [[nodiscard]] bool has_conditions() const { return structure_ && structure_->has_conditions(); }
  [[nodiscard]] bool has_real() const { return has_real_; }
  [[nodiscard]] bool real(std::size_t i) const { return sides_[i].real; }
  [[nodiscard]] bool permuted(std::size_t i) const { return sides_[i].permuted; }
  [[nodiscard]] bool logarithmic(std::size_t i) const { return sides_[i].log_origin > 0; }
  [[nodiscard]] Index last(std::size_t i) const { return sides_[i].last; }
  [[nodiscard]] bool unordered(std::size_t i) const { return sides_[i].unordered; }
  // Whether it has an order and more than two values, so that it can move by more than a step.
  [[nodiscard]] bool ranged(std::size_t i) const {
    return last(i) > 1 && !unordered(i) && !permuted(i);
  }
  // Any index of the free variable i but `at`, each as likely as another.
  [[nodiscard]] Index draw_other(Random& random, std::size_t i, Index at) const {
    const Index other = random.up_to(last(i) - 1);
    return other < at ? other : other + 1;
  }
  // The variables with more than one value.
  [[nodiscard]] const Variables& free() const { return free_; }
  // The number of points, or kUnlimited if that does not fit or has no end. Where a Structure
  // cannot count them, it is an upper bound.
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::size_t most_neighbours() const { return most_neighbours_; }
  [[nodiscard]] double log10_size() const;
  void require_inside(std::span<const Index> point) const;
  [[nodiscard]] bool is_canonical(std::span<const Index> point) const;
  void require_canonical(std::span<const Index> point) const;

  // A key is a sum of one term per variable. It is the point's exact rank while ranks fit in 64
  // bits, and a hash beyond.
  [[nodiscard]] Key term(std::size_t i, Index index) const {
    return weights_[i] * (scrambled_ ? scramble(index) : index);
  }
  // Calls use(f), where f(i, from, to) is what a move of variable i adds to a key. The kind of key
  // is chosen once, outside any loop in `use`.
  template <class Use>
  void with_terms(Use&& use) const {
    const Key* const weights = weights_.data();
    if (scrambled_) {
      use([=](std::size_t i, Index a, Index b) {
        return weights[i] * (scramble(b) - scramble(a));
      });
    } else {
      use([=](std::size_t i, Index a, Index b) { return weights[i] * (b - a); });
    }
  }
  [[nodiscard]] Key key(std::span<const Index> point) const {
    Key sum = 0;
    for (std::size_t i = 0; i < point.size(); ++i) sum += term(i, point[i]);
    return sum;
  }

  // `stride` places up or down from `from`, stopping at the bound.
  [[nodiscard]] Index step(std::size_t i, Index from, int direction, Index stride) const {
    return direction > 0 ? from + std::min(stride, last(i) - from) : from - std::min(stride, from);
  }
  // Repeats the move from `from` to `to`, starting at `at`. With no order, that leads to `to`.
  [[nodiscard]] Index translate(std::size_t i, Index at, Index from, Index to) const {
    if (from == to) return at;
    return unordered(i) ? to : step(i, at, to > from ? 1 : -1, gap(to, from));
  }
  // The number of steps in a share of a variable's range, and at least 1.
  [[nodiscard]] Index stride(std::size_t i, double share) const {
    return share == 0 ? 1 : std::max<Index>(shift(i, 0, share * static_cast<double>(last(i))), 1);
  }
  // The index in the box nearest to from + by.
  [[nodiscard]] Index shift(std::size_t i, Index from, double by) const {
    const double length = std::abs(by) + 0.5;
    const Index stride = length < 0x1p63    ? static_cast<Index>(static_cast<std::int64_t>(length))
                         : length >= 0x1p63 ? kUnlimited
                                            : 0;  // NaN
    return step(i, from, by > 0 ? 1 : -1, stride);
  }

  // Where an index lies on its variable's own scale, from 0 to 1. index_at() is the inverse.
  [[nodiscard]] double position(std::size_t i, Index index) const;
  [[nodiscard]] Index index_at(std::size_t i, double position) const;

  [[nodiscard]] Flags active(std::span<const Index> point) const {
    return structure_ ? structure_->active(point) : Flags(point.size(), true);
  }
  void canonicalise(Point& point) const {
    if (structure_) structure_->apply({}, point);
  }
  // Makes the changes, and leaves the point canonical.
  void apply(std::span<const Change> changes, Point& point) const {
    if (structure_) return structure_->apply(changes, point);
    for (const auto [i, index] : changes) point[i] = index;
  }
  // A random index, uniform on the variable's own scale.
  [[nodiscard]] Index draw(Random& random, std::size_t i) const;
  // A random canonical point.
  void draw(Random& random, Point& point) const;

 private:
  [[nodiscard]] Point lasts() const;

  SmallVector<Side> sides_;
  SmallVector<Key> weights_;
  Variables free_;
  std::shared_ptr<const Structure> structure_;
  std::uint64_t size_ = 1;
  std::size_t most_neighbours_ = 0;
  bool scrambled_ = false;
  bool sampled_;
  bool has_real_ = false;
};

}  // namespace intfill
