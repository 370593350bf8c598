#include "surrogate/surrogate.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {
namespace {

// With more variables than this, a model of a few hundred points knows less than a descent does,
// unless it has related runs.
constexpr std::size_t kMostVariables = 64;
// The points that a model holds at the default eval_time. Its time grows with their square.
constexpr double kCapacity = 160;
// The related runs' best points that go before any random one, while there is no model.
constexpr std::size_t kRelatedStarts = 3;
// Random points that one call tests in search of an allowed one; and calls that may fail in a row.
constexpr std::size_t kDrawsPerCall = 256;
constexpr std::size_t kMostFailedCalls = 200;

// The factor on the work for each point. It rises slowly, since more work soon gains little.
double effort_for(const Problem& problem) {
  return std::clamp(std::sqrt(std::sqrt(problem.eval_time / kExpensive)), 0.25, 2.0);
}

// Under noise it holds the whole opening, since to drop the unlucky points would bias it.
std::size_t capacity_for(const Problem& problem) {
  if (problem.box().sampled()) return Surrogate::kNoisyOpening;
  return static_cast<std::size_t>(kCapacity * std::sqrt(effort_for(problem)));
}

}  // namespace

bool Surrogate::suits(const Problem& problem) {
  const std::size_t n = problem.box().free().size();
  return problem.expensive() && n > 0 && (n <= kMostVariables || !problem.related.empty());
}

Surrogate::Surrogate(const Problem& problem, Gateway& gateway, Random& random)
    : problem_(problem),
      gateway_(gateway),
      random_(random),
      model_(problem, capacity_for(problem)),
      candidates_(problem, gateway, random, effort_for(problem)) {}

SurrogateModel* Surrogate::fitted() {
  return model_.update(*gateway_.archive(), random_) ? &model_ : nullptr;
}

bool Surrogate::propose(Point& point, const RepairPoint& repair) {
  bool found = false;
  if (fitted() != nullptr) {
    Acquisition acquisition(model_);
    found = candidates_.maximise(acquisition, repair, point);
  }
  const std::span<const Point> promising = model_.promising();
  const std::size_t starts = std::min({promising.size(), problem_.related.size(), kRelatedStarts});
  found = found || candidates_.draw(promising.first(starts), kDrawsPerCall, repair, point);
  // A small box is soon drawn empty.
  const bool hopeless = failures_ * kDrawsPerCall / 8 > problem_.box().size();
  failures_ = found ? 0 : hopeless ? kMostFailedCalls : failures_ + 1;
  return found;
}

bool Surrogate::is_exhausted() const { return failures_ >= kMostFailedCalls; }

}  // namespace intfill
