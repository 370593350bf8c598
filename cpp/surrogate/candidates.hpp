// Maximises the surrogate's acquisition function over the new points that the given constraints
// allow: it tries changes of the best points and random points, and climbs from the winner.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "evaluation/gateway.hpp"
#include "space/key_set.hpp"
#include "surrogate/acquisition.hpp"

namespace intfill {

// Changes a point that was made from `base` further, so that it keeps the linear constraints.
using RepairPoint = std::function<void(const Solution& base, Point& point)>;

class CandidateSearch {
 public:
  // The gateway says which points are known, pending and allowed. `effort` scales the numbers of
  // candidates.
  CandidateSearch(const Problem& problem, Gateway& gateway, Random& random, double effort)
      : problem_(problem),
        box_(problem.box()),
        gateway_(gateway),
        random_(random),
        effort_(effort) {}

  // Each returns false if it met no new allowed point. `repair` may be empty.
  bool maximise(Acquisition& acquisition, const RepairPoint& repair, Point& winner);
  // It tries the points of `first`, and then random ones.
  bool draw(std::span<const Point> first, std::size_t tries, const RepairPoint& repair,
            Point& point);

 private:
  void begin();
  [[nodiscard]] std::size_t scaled(double count) const {
    return static_cast<std::size_t>(effort_ * count);
  }
  [[nodiscard]] const std::vector<Point>& leaders() const {
    return acquisition_->model().leaders();
  }

  std::optional<Change> other_branch();
  [[nodiscard]] bool is_in_branch() const;
  bool search(Point& winner);

  void move_to(const Point& base);
  void try_single_changes(std::size_t most);
  void try_random_changes(std::size_t variables, std::size_t count);
  void try_joint_steps(std::size_t count);
  void try_random_points(std::size_t count);
  void try_described_values(std::size_t i);
  void refresh_pool();
  Change random_change(const Point& from, std::size_t i);
  Index step_from(std::size_t i, Index at, double by) const;

  void build(std::span<const Change> changes);
  bool is_new();
  bool is_allowed();
  void consider();
  [[nodiscard]] double discount() const;
  [[nodiscard]] double room() const;
  [[nodiscard]] double changes_from(const Point& other) const;

  const Problem& problem_;
  const Box& box_;
  Gateway& gateway_;
  Random& random_;
  double effort_;
  KeySet forbidden_;         // a rule may be slow, and the same points come up again and again
  std::vector<Point> pool_;  // allowed points from all over the box

  // The state of one search.
  const RepairPoint* repair_ = nullptr;
  Acquisition* acquisition_ = nullptr;
  KeySet seen_;
  Solution base_;
  Solution candidate_;
  SmallVector<Change> changes_;
  Point winner_;
  double highest_ = 0;
  std::optional<Change> branch_;  // a parent's value that the winner must have
};

}  // namespace intfill
