// The Pareto archive: every feasible point that no other dominates. It has no bound, so that a
// finished box gives the exact front.
#pragma once

#include <array>
#include <memory>
#include <unordered_set>
#include <vector>

#include "evaluation/problem.hpp"
#include "evaluation/score.hpp"

namespace intfill {

// A point's objectives, each to be minimised. The unused ones are 0.
using Objectives = std::array<double, kMaxObjectives>;

// `first` is the value of the point's score, and `others` the start of its row.
inline Objectives objectives_of(const Problem& problem, double first, const double* others) {
  Objectives values{first};
  for (std::size_t k = 0; k < problem.other_objectives(); ++k)
    values[k + 1] = problem.other_signs[k] * others[k];
  return values;
}

// Members are kept in a tree of cells of nearby points, each with its bounding box, so a query
// opens few of them: an ND-tree (Jaszkiewicz and Lust), balanced as an R-tree is. A cell that has
// another owner is copied before it changes, so a copy of root() is a snapshot.
class Front {
 public:
  // The most points to keep that only equal a member, since a plateau may hold any number.
  static constexpr std::size_t kMostTies = 10'000;

  struct Member {
    Objectives values;
    Key key;
    double maxcv;
    double gain;  // roughly the hypervolume that it added, with each objective's range as its unit
    std::vector<Index> x;
    std::vector<std::pair<Key, std::vector<Index>>> ties = {};
  };
  struct Cell {
    Objectives low{};
    Objectives high{};
    Objectives lengths{};                      // the sum of the sides of its leaves
    std::vector<Member> members;               // of a leaf
    std::vector<std::shared_ptr<Cell>> parts;  // of any other cell; none is empty

    // The members in the order of their values.
    [[nodiscard]] std::vector<const Member*> sorted() const;
  };

  explicit Front(std::size_t objectives) : k_(objectives) {}

  // Returns whether the point became a member. One with a member's values is kept as its tie.
  bool add(const Proposal& point, Key key, const Objectives& values, double maxcv);

  [[nodiscard]] std::size_t objectives() const { return k_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::shared_ptr<const Cell> root() const { return root_; }  // never a leaf
  // The least and the largest value of each objective among the members.
  [[nodiscard]] const Objectives& ideal() const { return ideal_; }
  [[nodiscard]] const Objectives& nadir() const { return nadir_; }
  // The gain of the newest member.
  [[nodiscard]] double last_gain() const { return last_gain_; }

  // The member with these values, or null.
  [[nodiscard]] const Member* find(const Objectives& values) const;
  // The member with the least cost below `bar`, or null, by branch and bound. cost(low, high) must
  // be at most that of any point in the box, and a member is a box of one point.
  template <class Cost>
  [[nodiscard]] const Member* least(auto&& cost, Cost bar) const {
    return least_in(*root_, cost, bar);
  }
  // The member whose largest distance from the ideal, as a share of that objective's range, is
  // least. The sum of the distances breaks ties. The front must not be empty.
  [[nodiscard]] const Member& compromise() const;

 private:
  static constexpr std::size_t kMostParts = 12;

  template <class Cost>
  static const Member* least_in(const Cell& cell, auto& cost, Cost& bar);
  [[nodiscard]] double gain_of(const Objectives& values) const;
  std::shared_ptr<Cell> insert(std::shared_ptr<Cell>& into, Member& member) const;
  [[nodiscard]] double share(std::size_t k, double length) const;

  std::size_t k_;
  std::size_t size_ = 0;
  std::shared_ptr<Cell> root_ = std::make_shared<Cell>();
  std::unordered_set<Key> ties_;
  Objectives ideal_{};
  Objectives nadir_{};
  double last_gain_ = 0;
};

template <class Cost>
const Front::Member* Front::least_in(const Cell& cell, auto& cost, Cost& bar) {
  const Member* best = nullptr;
  for (const Member& member : cell.members) {
    const Cost own = cost(member.values, member.values);
    if (own < bar) std::tie(best, bar) = std::pair(&member, own);
  }
  struct Open {
    Cost bound;
    const Cell* part;
  };
  SmallVector<Open, kMostParts> open;
  for (const auto& part : cell.parts) {
    if (const Cost bound = cost(part->low, part->high); bound < bar)
      open.push_back({bound, part.get()});
  }
  std::ranges::sort(open, {}, &Open::bound);
  for (const auto& [bound, part] : open) {
    if (const Member* const found = bound < bar ? least_in(*part, cost, bar) : nullptr)
      best = found;
  }
  return best;
}

}  // namespace intfill
