#include "models/tabu_search.hpp"

#include <Eigen/Core>

#include "evaluation/score.hpp"

namespace intfill {

// Among equal moves it takes the first from a random one on. The bars are applied with no branch,
// since on a small model the processor's wrong guesses would take longer than the arithmetic.
std::size_t TabuSearch::choose(double aspiration, Random& random) {
  const std::size_t count = rises_.size();
  Eigen::Map<Eigen::ArrayXd> rises(rises_.data(), static_cast<Eigen::Index>(count));
  const Eigen::Map<Eigen::ArrayXd> barred(barred_.data(), rises.size());
  if (aspiration == -kInfinity || rises.minCoeff() >= aspiration)
    rises = rises.max((barred - (step_ + 0.5)) * kInfinity);
  const double lowest = rises.minCoeff();
  if (!(lowest < kInfinity)) return count;
  std::size_t k = random.below(count);
  while (rises_[k] != lowest) k = k + 1 == count ? 0 : k + 1;
  return k;
}

}  // namespace intfill
