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
  std::size_t next() {
    if (stalled_ >= kStalledGenerations * individuals_.size()) restart();
    return turns_++ % individuals_.size();
  }

  [[nodiscard]] const std::vector<Individual>& individuals() const { return individuals_; }
  // The child replaces the first of its parent and a few others whose weights favour it.
  void offer(std::size_t parent, Individual child) {
    ++stalled_;
    for (int turn = 0; turn <= kRivals; ++turn) {
      const std::size_t place = turn == 0 ? parent : random_.below(individuals_.size());
      Individual& rival = individuals_[place];
      const double gain = child.violation == rival.violation
                              ? scalarised(weights_[place], rival.values) -
                                    scalarised(weights_[place], child.values)
                              : (child.violation < rival.violation ? kInfinity : -kInfinity);
      if (!(gain >= 0)) continue;
      if (gain > kLargeGain) stalled_ = 0;
      rival = std::move(child);
      return;
    }
  }

 private:
  // A larger population tells more basins apart, and takes longer to reach the bottom of one.
  static constexpr std::size_t kIndividualsPerVariable = 3;
  static constexpr std::size_t kLeastIndividuals = 30;
  static constexpr std::size_t kMostIndividuals = 200;
  // Individuals besides its parent that a child may replace. With more, the population narrows
  // sooner.
  static constexpr int kRivals = 2;
  // It restarts after so many generations with no gain of this share of the front's range. Smaller
  // gains are left to the local search.
  static constexpr std::size_t kStalledGenerations = 5;
  static constexpr double kLargeGain = 0.01;
  // The weight of the sum beside the largest term. With less, individuals spread better over a
  // concave front; with more, a gain in any objective counts.
  static constexpr double kAugmentation = 0.3;

  // The weights are uniform on the simplex.
  void restart() {
    const std::size_t size =
        std::max(individuals_.size() * 3 / 2, kIndividualsPerVariable * variables_);
    individuals_.assign(std::clamp(size, kLeastIndividuals, kMostIndividuals), {});
    weights_.assign(individuals_.size(), {});
    turns_ = stalled_ = 0;
    for (Objectives& weights : weights_) {
      double total = 0;
      for (std::size_t k = 0; k < front_.objectives(); ++k)
        total += weights[k] = 1e-9 - std::log(1 - random_.uniform());
      for (double& weight : weights) weight /= total;
    }
  }

  // The augmented Chebyshev distance from the ideal point.
  [[nodiscard]] double scalarised(const Objectives& weights, const Objectives& values) const {
    double largest = 0;
    double sum = 0;
    for (std::size_t k = 0; k < front_.objectives(); ++k) {
      const double ideal = front_.ideal()[k];
      const double range = front_.nadir()[k] - ideal;
      const double unit = std::isnormal(range) ? range : std::isnormal(ideal) ? std::abs(ideal) : 1;
      const double term = weights[k] * (values[k] - ideal) / unit;
      largest = std::max(largest, term);
      sum += term;
    }
    return largest + kAugmentation * sum;
  }

  const Front& front_;
  Random& random_;
  std::size_t variables_;
  std::vector<Individual> individuals_;
  std::vector<Objectives> weights_;  // of each individual
  std::size_t turns_ = 0;            // since the restart
  std::size_t stalled_ = 0;          // children since one gained much
};

}  // namespace intfill
