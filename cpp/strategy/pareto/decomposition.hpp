// The population of MOEA/D (Zhang and Li): each individual has weights of its own, and gives way
// only to a point that is as good by them. It begins at random and takes no point from the front,
// so it narrows slowly, and finds basins of a rugged objective that the front's members miss.
#pragma once

#include <vector>

#include "evaluation/front.hpp"
#include "util/random.hpp"

namespace intfill {

class Decomposition {
 public:
  struct Individual {
    std::vector<Index> x = {};  // empty until it has taken a point
    Objectives values = {};
    double violation = kInfinity;
  };

  // The front gives the objectives their origin and their units.
  Decomposition(const Front& front, Random& random, std::size_t variables)
      : front_(front), random_(random), variables_(variables) {}

  // The place of the individual whose turn it is to have a child. A population that has stopped
  // gaining is first replaced by a larger, empty one.
  std::size_t next();
  [[nodiscard]] const std::vector<Individual>& individuals() const { return individuals_; }
  // The child replaces the first of its parent and a few others whose weights favour it.
  void offer(std::size_t parent, Individual child);

 private:
  void restart();
  [[nodiscard]] double scalarised(const Objectives& weights, const Objectives& values) const;

  const Front& front_;
  Random& random_;
  std::size_t variables_;
  std::vector<Individual> individuals_;
  std::vector<Objectives> weights_;  // of each individual
  std::size_t turns_ = 0;            // since the restart
  std::size_t stalled_ = 0;          // children since one gained much
};

}  // namespace intfill
