// Conditional variables, permutations and fixed values. With them only the *canonical* rows of
// indices are points: each block is a permutation, each inactive variable has its first index, and
// each fixed variable is active and has its value.
#pragma once

#include <vector>

#include "space/point.hpp"

namespace intfill {

using Flags = SmallVector<bool, 64>;

class Structure {
 public:
  // The child is active only while the parent is active and has one of the indices.
  struct Condition {
    std::size_t child;
    std::size_t parent;
    std::vector<Index> indices;
  };
  // Consecutive variables that hold a permutation. The first one's conditions apply to all, and an
  // inactive block is the identity.
  struct Block {
    std::size_t first;
    std::size_t size;
  };

  // `lasts` has the last index of each variable.
  Structure(const Point& lasts, std::vector<Condition> conditions, std::vector<Block> permutations);
  // A block is fixed whole, with its places in order. Throws if no point has all the values.
  void fix(std::span<const Change> fixed);

  [[nodiscard]] const std::vector<Block>& permutations() const { return permutations_; }
  [[nodiscard]] bool has_fixed() const { return has_fixed_; }
  [[nodiscard]] bool has_conditions() const { return has_conditions_; }
  [[nodiscard]] Flags active(std::span<const Index> point) const;
  // The number of points, or kUnlimited if that is too large or too slow to find.
  [[nodiscard]] std::uint64_t count() const;

  // Makes the changes, and then the point canonical. Within a permutation a change is a swap: the
  // item comes from where it was, so any change leads to a valid point.
  void apply(std::span<const Change> changes, Point& point) const;
  // Steps to the next canonical point. After the last it returns false.
  bool advance(Point& point) const;

 private:
  // A variable or a block.
  struct Unit {
    std::size_t first;
    std::size_t size = 1;
    Index last = 0;
    std::vector<Condition> conditions = {};
    std::vector<Index> deciding = {};  // its indices that some condition lists
    // If not empty: the only indices of a variable, in ascending order, or a block's one ordering.
    std::vector<Index> allowed = {};
  };

  void put_parents_first(std::size_t dimension);
  static bool is_active(const Unit& unit, std::span<const Index> point, const Flags& active);
  static void reset(const Unit& unit, Point& point);
  double count_from(std::size_t k, Point& point, Flags& active, std::size_t& steps,
                    int depth) const;

  std::vector<Block> permutations_;
  std::vector<Unit> units_;
  std::size_t dimension_;
  bool has_conditions_;
  bool has_fixed_ = false;
};

}  // namespace intfill
