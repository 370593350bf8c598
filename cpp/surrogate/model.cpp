#include "surrogate/model.hpp"

#include <algorithm>
#include <cmath>

#include "models/warping.hpp"

namespace intfill {
namespace {

// The prior noise variance, as a share of that of the values. With no noise it stands for the
// roughness that the features do not explain.
constexpr double kRoughness = 0.025;
constexpr double kNoise = 0.6;
// The share by which the data grow between fits. A fit takes as long as some dozens of points.
constexpr double kGrowthBetweenFits = 0.12;
// These bound the work: further constraints share a model, and only the newest pending points
// count.
constexpr std::size_t kMostConstraintModels = 4;
constexpr std::size_t kMostPending = 64;

}  // namespace

SurrogateModel::Tuning SurrogateModel::tuning_for(const Problem& problem) {
  // A front spreads the points out by itself, and its first ranks should span the box.
  if (problem.other_objectives() > 0) return {10, 1.1, 0, 16};
  // The far corners of a pool's descriptors are many, and seldom hold the best candidate.
  if (largest_pool(*problem.space) > 0) return {3, 0.8, 1, 8};
  // On long axes there is always a gain to be had near the best point.
  return has_mostly_long_axes(problem.box()) ? Tuning{3, 0.8, 2.5, 8} : Tuning{3, 1.35, 0, 8};
}

SurrogateModel::SurrogateModel(const Problem& problem, std::size_t capacity)
    : problem_(problem),
      objectives_(1 + problem.other_objectives()),
      noisy_(problem.box().sampled()),
      tuning_(tuning_for(problem)),
      features_(*problem.space),
      data_(problem, capacity),
      outputs_(objectives_ + std::min(problem.n_constraints, kMostConstraintModels),
               {{features_.kernel(), noisy_ ? kNoise : kRoughness, capacity + kMostPending}}) {}

bool SurrogateModel::update(const Archive& archive, Random& random) {
  if (!transfer_ && !problem_.related.empty())
    transfer_ = std::make_unique<Transfer>(problem_, features_, kRoughness, random);
  if (!data_.read(archive, random)) loaded_ = 0;
  const std::vector<Observation>& observations = data_.observations();
  const auto count = static_cast<double>(observations.size());
  // One related run has one best point to offer, and then its model is the better guide. On long
  // axes that would take only short steps, from which the model learns no scale.
  const bool is_guided = problem_.related.size() == 1 && !has_mostly_long_axes(problem_.box());
  if (count < (is_guided ? 1 : tuning_.first_points) ||
      std::ranges::all_of(observations, &Observation::failed))
    return false;
  // Equal values cannot show that related runs mislead, so these would choose point after point.
  const auto is_level = [&](const Observation& o) { return o.outputs == observations[0].outputs; };
  if (transfer_ && count > 1 && std::ranges::all_of(observations, is_level)) return false;

  const bool refits = data_.entries() >= next_fit_;
  if (refits) {
    // With the best first, the first few points bound the variance near them tightly.
    data_.sort();
    loaded_ = 0;
    next_fit_ = data_.entries() + 1 + static_cast<std::size_t>(kGrowthBetweenFits * count);
  }
  warp_values();
  load_points(archive);
  if (transfer_) condition_with_transfer(archive, refits);
  for (Output& output : std::span(outputs_).subspan(transfer_ ? 1 : 0)) {
    if (refits) output.process.fit(output.values);
    output.process.condition(output.values);
  }
  choose_leaders(random);
  return true;
}

// Constraints that share a model count by the one that is nearest to being broken.
void SurrogateModel::warp_values() {
  const auto value_of = [&](const Observation& observation, std::size_t k) {
    const bool is_replaced = k >= objectives_ && noisy_constraint && !observation.failed();
    return is_replaced ? noisy_constraint(observation.key, k - objectives_)
                       : observation.outputs[k];
  };
  const std::vector<Observation>& observations = data_.observations();
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    Output& output = outputs_[k];
    output.values.clear();
    for (const Observation& observation : observations) {
      double value = value_of(observation, k);
      for (std::size_t other = k; k >= objectives_ && other < observation.outputs.size();
           other += kMostConstraintModels)
        value = std::max(value, value_of(observation, other));
      output.values.push_back(value);
    }
    if (k >= objectives_) {
      double scale = 0;
      for (const double value : output.values)
        if (std::isfinite(value)) scale = std::max(scale, std::abs(value));
      for (double& value : output.values) value -= problem_.tolerance_at(scale);
      output.limit = warp_constraint(output.values);
    } else if (objectives_ > 1) {
      warp_for_front(output.values);
    } else {
      warp_objective(output.values, !noisy_);
      for (double& value : output.values) value -= tuning_.prior_mean;
    }
  }
}

// Pending points follow the finished ones, with no values.
void SurrogateModel::load_points(const Archive& archive) {
  const auto add = [&](const Point& x, double samples) {
    const std::span<const double> features = features_(x);
    for (Output& output : outputs_) output.process.add(features, samples);
  };
  for (Output& output : outputs_) output.process.truncate(loaded_);
  const std::vector<Observation>& observations = data_.observations();
  for (; loaded_ < observations.size(); ++loaded_)
    add(observations[loaded_].x, observations[loaded_].samples);
  const std::span pending(archive.pending);
  for (const Solution& point : pending.last(std::min(pending.size(), kMostPending)))
    add(point.x, 1);
}

// The weights of the related runs and the parameters of the process each depend on the other.
void SurrogateModel::condition_with_transfer(const Archive& archive, bool refits) {
  GaussianProcess& process = outputs_[0].process;
  const std::vector<double>& values = outputs_[0].values;
  std::vector<double> residuals = transfer_->weigh(observations(), values, process);
  if (refits) {
    process.set_prior(transfer_->prior());
    process.fit(residuals);
    residuals = transfer_->weigh(observations(), values, process);
  }
  process.condition(residuals);
  prior_means_.resize(values.size());
  std::ranges::transform(values, residuals, prior_means_.begin(), std::minus{});
  for (const Solution& point : std::span(archive.pending).last(process.size() - values.size()))
    prior_means_.push_back(transfer_->mean(features_(point.x)));
}

double SurrogateModel::violation(std::size_t j) const {
  const Observation& observation = data_.observations()[j];
  if (observation.failed() || !noisy_constraint) return observation.violation;
  double total = 0;
  for (const Output& g : std::span(outputs_).subspan(objectives_))
    total += std::max(g.process.fitted(j) - g.limit, 0.0);
  return total;
}

void SurrogateModel::choose_leaders(Random& random) {
  const std::vector<Observation>& observations = data_.observations();
  std::vector<std::size_t> places = data_.ranking();
  if (noisy_) {
    std::ranges::sort(places, {},
                      [&](std::size_t j) { return std::tuple(violation(j), fitted(0, j), j); });
  }
  has_feasible_ = violation(places[0]) == 0;
  if (objectives_ > 1 && has_feasible_) {
    const auto is_dominated = [&](std::size_t j) {
      return observations[j].violation > 0 || data_.dominators(observations[j]) > 0;
    };
    std::span front(places.begin(), std::ranges::find_if(places, is_dominated));
    random.shuffle(front);
  }
  leaders_.clear();
  for (const std::size_t j : std::span(places).first(std::min(places.size(), tuning_.leaders)))
    leaders_.push_back(observations[j].x);
}

double SurrogateModel::mean(std::size_t output, std::span<const double> features) {
  const double own = outputs_[output].process.predict(features);
  return transfer_ && output == 0 ? own + transfer_->mean(features) : own;
}

double SurrogateModel::fitted(std::size_t output, std::size_t j) const {
  return outputs_[output].process.fitted(j) + (transfer_ && output == 0 ? prior_means_[j] : 0);
}

Normal SurrogateModel::predict(std::span<const Index> x, std::size_t output) {
  GaussianProcess& process = outputs_[output].process;
  const double expected = mean(output, features_(x));
  while (process.refine_variance()) continue;
  return {expected, std::sqrt(process.variance())};
}

}  // namespace intfill
