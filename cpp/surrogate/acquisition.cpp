#include "surrogate/acquisition.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace intfill {
namespace {

// How far the reference point lies beyond the worst values. Further favours the ends of a front.
constexpr double kReferenceMargin = 0.3;
// Bounds the work on a large front.
constexpr std::size_t kMostFrontPoints = 40;

}  // namespace

// What a new point has to improve on: the feasible points, and the pending ones if they turn out
// as expected.
Acquisition::Acquisition(SurrogateModel& model)
    : model_(model),
      objectives_(std::span(model.outputs_).first(model.objectives_)),
      constraints_(std::span(model.outputs_).subspan(model.objectives_)),
      exploration_(model.tuning_.exploration) {
  using Values = HypervolumeImprovement::Values;
  const std::vector<Observation>& observations = model.observations();
  std::vector<Values> front;
  Values reference(objectives_.size());
  for (std::size_t k = 0; k < objectives_.size(); ++k)
    reference[k] = std::ranges::max(objectives_[k].values) + kReferenceMargin;
  Values values(objectives_.size());
  for (std::size_t j = 0; j < objectives_[0].process.size(); ++j) {
    const bool pending = j >= observations.size();
    const auto holds = [&](const Output& g) { return g.process.fitted(j) <= g.limit; };
    if (pending ? !std::ranges::all_of(constraints_, holds) : model.violation(j) > 0) continue;
    for (std::size_t k = 0; k < objectives_.size(); ++k)
      values[k] = pending || model_.noisy_ ? model.fitted(k, j) : objectives_[k].values[j];
    const auto is_below = [&](const Values& other) {
      return std::ranges::equal(other, values, std::less_equal{});
    };
    const auto is_above = [&](const Values& other) {
      return std::ranges::equal(values, other, std::less_equal{});
    };
    if (std::ranges::any_of(front, is_below)) continue;
    std::erase_if(front, is_above);
    front.push_back(values);
  }
  if (front.size() > kMostFrontPoints) front.erase(front.begin(), front.end() - kMostFrontPoints);
  // Where some values are fixed and the best point has others, it may be out of reach. The bar is
  // then the most that the leaders promise with those values.
  if (const Box& box = model.problem_.box();
      objectives_.size() == 1 && !box.is_canonical(model.leaders()[0])) {
    front = {reference};
    for (Point leader : model.leaders()) {
      box.canonicalise(leader);
      front[0][0] = std::min(front[0][0], model.predict(leader).mean);
    }
  }
  improvement_ = HypervolumeImprovement(front, reference);
}

void Acquisition::anchor(const Point& x) {
  const std::span<const double> features = model_.features_(x);
  for (Output& output : model_.outputs_) output.process.anchor(features);
  if (model_.transfer_) model_.transfer_->anchor(features);
}

// Roughness is a part of the value that a new point will have, and noise is not.
Normal Acquisition::belief(const Output& output, double mean) const {
  const double roughness = model_.noisy_ ? 1e-12 : output.process.noise();
  return {mean, exploration_ * std::sqrt(output.process.variance() + roughness)};
}

double Acquisition::operator()(const Point& x, double bar) {
  const std::span<const double> features = model_.features_(x);
  double value = 1;
  if (model_.has_feasible_) {
    std::array<Normal, kMaxObjectives> beliefs{};
    for (std::size_t k = 0; k < objectives_.size(); ++k) beliefs[k].mean = model_.mean(k, features);
    // The improvement grows with the variance, so a bound on the one is a bound on the other.
    while (true) {
      bool refined = false;
      for (std::size_t k = 0; k < objectives_.size(); ++k) {
        refined = objectives_[k].process.refine_variance();
        beliefs[k] = belief(objectives_[k], beliefs[k].mean);
      }
      if (!refined) break;
      value = improvement_(std::span(beliefs).first(objectives_.size()));
      if (value <= bar) return value;
    }
  }
  for (Output& constraint : constraints_) {
    const double mean = constraint.process.predict(features);
    while (constraint.process.refine_variance()) continue;
    value *= probability_below(belief(constraint, mean), constraint.limit);
    if (value <= bar) break;
  }
  return value;
}

}  // namespace intfill
