// The mapping at the edge of the core: the number that each index stands for.
#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include "space/box.hpp"
#include "space/real_axis.hpp"

namespace intfill {

// The numbers that describe the values of a choice: a row for each, and each column from 0 to 1.
struct Descriptors {
  std::size_t columns;
  std::vector<double> entries;

  [[nodiscard]] std::span<const double> row(Index index) const {
    return std::span(entries).subspan(index * columns, columns);
  }
};

// Index i stands for a table's entry, for a value of a real interval or else for (origin + step *
// i) / divisor. Dividing two exact integers gives the decimal as typed: 3 / 10 is 0.3, where 3 *
// 0.1 is not.
struct Axis {
  Box::Side side;
  std::int64_t origin = 0;
  std::int64_t step = 1;
  double divisor = 1;
  std::vector<std::int64_t> integers = {};
  std::vector<double> reals = {};
  std::shared_ptr<const RealAxis> interval = {};
  std::shared_ptr<const Descriptors> descriptors = {};

  static Axis between(std::int64_t low, std::int64_t high) {
    return {.side = {static_cast<Index>(high) - static_cast<Index>(low)}, .origin = low};
  }
  [[nodiscard]] bool consecutive() const {
    return !tabled() && !interval && step == 1 && divisor == 1;
  }
  [[nodiscard]] bool tabled() const { return !integers.empty() || !reals.empty(); }
};

class Space {
 public:
  explicit Space(std::vector<Axis> axes, Box::Extras extras = {});

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] std::size_t dimension() const { return box_.dimension(); }
  [[nodiscard]] const Axis& axis(std::size_t i) const { return axes_[i]; }
  [[nodiscard]] bool plain() const { return plain_; }
  // For a space of plain integers: gives it new bounds, as pairs. It allocates nothing if n is
  // small.
  void rebound(const std::int64_t* pairs);
  // The same points, with no index for the sample's number.
  [[nodiscard]] Space without_samples() const;
  // The slice in which these variables have these values.
  [[nodiscard]] Space with_fixed(std::span<const Change> fixed) const;

  // T is std::int64_t, double, or Index for the index itself.
  template <class T>
  [[nodiscard]] T value(std::size_t i, Index index) const {
    if constexpr (std::is_same_v<T, Index>) {
      return index;
    } else {
      if (plain_) return static_cast<T>(static_cast<std::int64_t>(origins_[i] + index));
      const Axis& axis = axes_[i];
      if (!axis.integers.empty()) return static_cast<T>(axis.integers[index]);
      const auto whole = static_cast<std::int64_t>(origins_[i] + index * axis.step);
      if constexpr (std::is_same_v<T, double>) {
        if (axis.interval) return axis.interval->value(index);
        return axis.reals.empty() ? static_cast<double>(whole) / axis.divisor : axis.reals[index];
      } else {
        return whole;
      }
    }
  }
  // How many values of type T a point has: the sample's number is an index and no value.
  template <class T>
  [[nodiscard]] std::size_t length() const {
    return std::is_same_v<T, Index> ? dimension() : box_.variables();
  }
  template <class T>
  void write(std::span<const Index> point, T* values) const {
    for (std::size_t i = 0, n = length<T>(); i < n; ++i) values[i] = value<T>(i, point[i]);
  }
  template <class T>
  void write(const Proposal& proposal, T* values) const {
    write(proposal.base, values);
    for (const auto [i, index] : proposal.changes) {
      if (i < length<T>()) values[i] = value<T>(i, index);
    }
  }

  // The index at which variable i has changed from `from` by `by` or just beyond, or as near to
  // that as the variable goes.
  [[nodiscard]] Index reach(std::size_t i, Index from, double by) const;

 private:
  std::vector<Axis> axes_;
  Box box_;
  Box::Extras extras_;
  std::vector<Change> fixed_;
  Point origins_;
  bool plain_ = true;  // every variable is a run of consecutive integers
};

}  // namespace intfill
