#include "strategy/pareto/decomposition.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {
namespace {

// A larger population tells more basins apart, and takes longer to reach the bottom of one.
constexpr std::size_t kIndividualsPerVariable = 3;
constexpr std::size_t kLeastIndividuals = 30;
constexpr std::size_t kMostIndividuals = 200;
// Individuals besides its parent that a child may replace. With more, the population narrows
// sooner.
constexpr int kRivals = 2;
// It restarts after so many generations with no gain of this share of the front's range. Smaller
// gains are left to the local search.
constexpr std::size_t kStalledGenerations = 5;
constexpr double kLargeGain = 0.01;
// The weight of the sum beside the largest term. With less, individuals spread better over a
// concave front; with more, a gain in any objective counts.
constexpr double kAugmentation = 0.3;

}  // namespace

std::size_t Decomposition::next() {
  if (stalled_ >= kStalledGenerations * individuals_.size()) restart();
  return turns_++ % individuals_.size();
}

// The weights are uniform on the simplex.
void Decomposition::restart() {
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
double Decomposition::scalarised(const Objectives& weights, const Objectives& values) const {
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

void Decomposition::offer(std::size_t parent, Individual child) {
  ++stalled_;
  for (int turn = 0; turn <= kRivals; ++turn) {
    const std::size_t place = turn == 0 ? parent : random_.below(individuals_.size());
    Individual& rival = individuals_[place];
    const double gain =
        child.violation == rival.violation
            ? scalarised(weights_[place], rival.values) - scalarised(weights_[place], child.values)
            : (child.violation < rival.violation ? kInfinity : -kInfinity);
    if (!(gain >= 0)) continue;
    if (gain > kLargeGain) stalled_ = 0;
    rival = std::move(child);
    return;
  }
}

}  // namespace intfill
