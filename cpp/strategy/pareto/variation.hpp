// The moves of the search for a front. They change a parent by a step of its own, or with the help
// of mates: for a member of the front those near it, and for an individual the whole population.
#pragma once

#include "search/ils/context.hpp"
#include "strategy/pareto/decomposition.hpp"

namespace intfill {

class FrontVariation {
 public:
  enum Move : std::uint8_t { step, line, difference, crossover, kMoves };

  FrontVariation(const Box& box, Random& random) : box_(box), random_(random) {}

  // Chooses the member to change, and its mates. They hold until the front changes. With no
  // `member`, each part of the front is about as likely as any other of its length.
  const Front::Member& choose(const Front& front, const Front::Member* member);
  // Makes this individual the parent. That holds until the population changes.
  void choose(const Decomposition& population, std::size_t place);
  // Gives the worker's open point the changes of a move. Its base must be the parent.
  void apply(Move move, SearchWorker& worker);

 private:
  using Indices = std::vector<Index>;

  [[nodiscard]] double distance(const Objectives& from, const Objectives& low,
                                const Objectives& high) const;
  const Front::Cell& random_leaf();
  const Front::Member& sparse_member();
  void find_mates(const Front::Member& member);
  const Indices& mate();

  void step_along(std::size_t i);
  void reorder(std::size_t i);
  void add_difference(const Indices& from, const Indices& to, double factor);
  void copy_some(const Indices& other);

  const Box& box_;
  Random& random_;
  const Front* front_ = nullptr;
  const Decomposition* population_ = nullptr;  // null if the parent is a member of the front
  Objectives scales_{};
  const Indices* parent_ = nullptr;
  std::vector<std::pair<double, const Front::Member*>> mates_;  // nearest first
  std::vector<std::pair<double, const Front::Cell*>> cells_;
  Point child_;
  Variables differing_;
};

}  // namespace intfill
