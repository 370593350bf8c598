// Maximises the surrogate's acquisition function over the new points that the given constraints
// allow: it tries changes of the best points and random points, and climbs from the winner.
#pragma once

#include <optional>
#include <vector>

#include "search/heuristics/surrogate_model.hpp"
#include "search/ils/context.hpp"
#include "space/key_set.hpp"

namespace intfill {

class CandidateSearch {
 public:
  // `effort` scales the numbers of candidates.
  CandidateSearch(SharedState& shared, double effort)
      : shared_(shared), box_(shared.box), random_(shared.random), effort_(effort) {}

  // Each returns false if it met no new allowed point.
  bool maximise(SearchWorker& worker, SurrogateModel& model, Point& winner);
  bool draw(SearchWorker& worker, std::size_t tries, Point& point);

 private:
  void begin(SearchWorker& worker);
  [[nodiscard]] std::size_t scaled(double count) const {
    return static_cast<std::size_t>(effort_ * count);
  }

  std::optional<Change> other_branch();
  [[nodiscard]] bool is_in_branch() const;
  bool search(SearchWorker& worker, Point& winner);

  void move_to(const Point& base);
  void try_single_changes(std::size_t most);
  void try_random_changes(std::size_t variables, std::size_t count);
  void try_joint_steps(std::size_t count);
  void try_random_points(std::size_t count);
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

  SharedState& shared_;
  const Box& box_;
  Random& random_;
  double effort_;
  KeySet forbidden_;         // a rule may be slow, and the same points come up again and again
  std::vector<Point> pool_;  // allowed points from all over the box

  // The state of one search.
  SearchWorker* worker_ = nullptr;
  SurrogateModel* model_ = nullptr;
  KeySet seen_;
  Solution base_;
  Solution candidate_;
  SmallVector<Change> changes_;
  Point winner_;
  double highest_ = 0;
  std::optional<Change> branch_;  // a parent's value that the winner must have
};

}  // namespace intfill
