#include "surrogate/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/warping.hpp"

namespace intfill {
namespace {

// These bound the work: the rows that the processes hold together, the least and the most for one
// run, the runs that may have weight at a time, and the points whose predictions are kept.
constexpr std::size_t kRelatedRows = 1200;
constexpr std::size_t kLeastRows = 32;
constexpr std::size_t kMostRows = 200;
constexpr std::size_t kMostWeighted = 12;
constexpr std::size_t kMostPredictions = 1024;
// The best rows that are candidates, of all runs together.
constexpr std::size_t kPromisingRows = 128;
// The kernel's weight for a variable that a run lacks.
constexpr double kNoWeight = 1e-12;
// The prior. With these odds no run is related at all. Otherwise k runs have weights about 1 / k,
// with this deviation over the root of k. Higher values of either drop a poor run sooner, and hold
// on to a good one less firmly.
constexpr double kOddsUnrelated = 0.3;
constexpr double kWeightDeviation = 0.5;
// A run whose correlation with the data is this many standard errors below 0 gets no weight. It
// might otherwise earn some by cancelling a part of another run.
constexpr double kLeastAgreement = -2;
constexpr int kWeightSweeps = 20;

// The places 0 to count - 1, in rising order of key(place).
std::vector<std::size_t> places_by(std::size_t count, auto key) {
  std::vector<std::size_t> places(count);
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, {}, key);
  return places;
}

}  // namespace

Transfer::Transfer(const Problem& problem, FeatureMap& features, double noise, Random& random)
    : box_(problem.box()), features_(features) {
  const std::size_t rows = std::clamp(kRelatedRows / problem.related.size(), kLeastRows, kMostRows);
  for (const auto& run : problem.related) add_source(*run, rows, noise, random);
  choose_promising();
}

// Of a long run it takes the best rows for half of the capacity, and the rest evenly by rank.
void Transfer::add_source(RelatedRun& run, std::size_t capacity, double noise, Random& random) {
  const std::size_t n = box_.variables();
  Kernel kernel = features_.kernel();
  for (std::size_t w = 0; w < kernel.priors.size(); ++w) {
    if (std::isnan(run.offsets[features_.owners()[w]])) kernel.priors[w] = kNoWeight;
  }
  const std::size_t size = run.values.size();
  const std::size_t count = std::min(size, capacity);
  Source& source = sources_.emplace_back(Source{run, {kernel, noise, count}});
  const std::vector<std::size_t> ranked = places_by(
      size, [&](std::size_t j) { return std::isnan(run.values[j]) ? kInfinity : run.values[j]; });
  std::vector<double> values;
  for (std::size_t k = 0, half = count / 2; k < count; ++k) {
    const std::size_t j = ranked[k < half ? k : half + (k - half) * (size - half) / (count - half)];
    Point x(&run.points[j * n], &run.points[j * n] + n);
    const std::span<const double> nearest = features_(x);
    std::vector<double> row(nearest.begin(), nearest.end());
    for (std::size_t t = 0; t < row.size(); ++t) {
      const double offset = run.offsets[j * n + features_.owners()[kernel.terms[t].weight]];
      if (!std::isnan(offset)) row[t] += offset;
    }
    source.process.add(row);
    values.push_back(run.values[j]);
    if (std::isnan(run.values[j])) continue;
    // Where the row has no value, or a choice that is not ours, any of ours is as good a guess.
    Point& guess = source.best.emplace_back();
    box_.draw(random, guess);
    for (std::size_t i = 0; i < n; ++i) {
      const double offset = run.offsets[j * n + i];
      if (box_.unordered(i) ? offset == 0 : !std::isnan(offset)) guess[i] = x[i];
    }
  }
  warp_objective(values);
  source.process.fit(values);
  source.process.condition(values);
}

const std::vector<double>& Transfer::predictions(const Point& x) {
  if (predictions_.size() == kMostPredictions) predictions_.clear();
  std::vector<double>& means = predictions_[box_.key(x)];
  if (!means.empty()) return means;
  const std::span<const double> features = features_(x);
  for (Source& source : sources_) means.push_back(source.process.predict(features));
  return means;
}

// Greedy: the next point is the one that lowers most the sum, over the runs, of the lowest mean so
// far. Means are cubed, so that a run's very best points count for more than its good ones. Once no
// point lowers the sum, it starts afresh.
void Transfer::choose_promising() {
  std::vector<Point> left;
  for (std::size_t rank = 0; rank < kPromisingRows; ++rank) {
    for (const Source& source : sources_) {
      if (rank < source.best.size() && left.size() < kPromisingRows &&
          std::ranges::find(left, source.best[rank]) == left.end())
        left.push_back(source.best[rank]);
    }
  }
  for (std::vector<double> lowest(sources_.size()); !left.empty();) {
    const auto gain = [&](const Point& x) {
      const std::vector<double>& means = predictions(x);
      double sum = 0;
      for (std::size_t s = 0; s < means.size(); ++s)
        sum += std::max(std::pow(lowest[s], 3) - std::pow(means[s], 3), 0.0);
      return sum;
    };
    const auto next = std::ranges::max_element(left, {}, gain);
    if (gain(*next) == 0 && std::ranges::min(lowest) < 0) {
      std::ranges::fill(lowest, 0.0);
      continue;
    }
    for (std::size_t s = 0; s < lowest.size(); ++s)
      lowest[s] = std::min(lowest[s], predictions(*next)[s]);
    promising_.push_back(*next);
    left.erase(next);
  }
}

std::vector<double> Transfer::weigh(std::span<const Observation> observations,
                                    std::span<const double> values, GaussianProcess& process) {
  const std::size_t count = values.size();
  Matrix means(sources_.size(), count);  // less their centres, as the warped values are
  std::vector<double> centres(sources_.size());
  for (std::size_t j = 0; j < count; ++j) {
    const std::vector<double>& predicted = predictions(observations[j].x);
    add_multiple(centres.data(), 1 / static_cast<double>(count), predicted.data(), centres.size());
    for (std::size_t s = 0; s < sources_.size(); ++s) means[s][j] = predicted[s];
  }
  for (std::size_t s = 0; s < sources_.size(); ++s)
    std::for_each_n(means[s], count, [&](double& mean) { mean -= centres[s]; });
  fit_weights(means, values, process);

  std::vector<double> residuals(values.begin(), values.end());
  double sum = 0;
  offset_ = 0;
  for (std::size_t s = 0; s < sources_.size(); ++s) {
    add_multiple(residuals.data(), -sources_[s].weight, means[s], count);
    offset_ -= sources_[s].weight * centres[s];
    sum += sources_[s].weight;
  }
  for (const Source& source : sources_) source.run.share = source.weight / std::max(sum, 1.0);
  return residuals;
}

// Finds the mode of the weights' posterior by coordinate descent, and scales it by the probability
// that the runs are related at all. The process gives the covariance of what they leave
// unexplained, so points that lie close together count as few.
void Transfer::fit_weights(const Matrix& means, std::span<const double> values,
                           GaussianProcess& process) {
  const std::size_t count = values.size();
  std::vector<double> agreements;  // the correlation with the values, in standard errors
  for (std::size_t s = 0; s < sources_.size(); ++s) {
    const double length = std::sqrt(dot(means[s], means[s], count));
    agreements.push_back(dot(means[s], values.data(), count) / (length + 1e-9));
    sources_[s].weight = 0;
  }
  std::vector<std::size_t> used =
      places_by(sources_.size(), [&](std::size_t s) { return -agreements[s]; });
  used.resize(std::min(used.size(), kMostWeighted));
  const double expected = 1 / static_cast<double>(used.size());
  const double precision = 1 / (expected * kWeightDeviation * kWeightDeviation);
  std::erase_if(used, [&](std::size_t s) { return agreements[s] < kLeastAgreement; });

  std::vector<std::vector<double>> columns(sources_.size());
  for (const std::size_t s : used) columns[s] = process.whiten({means[s], count});
  const auto square = [&](const std::vector<double>& v) { return dot(v.data(), v.data(), count); };
  std::vector<double> left = process.whiten(values);
  double evidence = square(left);  // will be twice the logarithm of the Bayes factor
  for (int sweep = 0; sweep < kWeightSweeps; ++sweep) {
    for (const std::size_t s : used) {
      double& weight = sources_[s].weight;
      const double slope =
          dot(columns[s].data(), left.data(), count) + precision * (expected - weight);
      const double step = std::max(slope / (square(columns[s]) + precision), -weight);
      weight += step;
      add_multiple(left.data(), -step, columns[s].data(), count);
    }
  }
  evidence -= square(left);
  for (const std::size_t s : used) {
    evidence -= precision * std::pow(sources_[s].weight - expected, 2) +
                std::log1p(square(columns[s]) / precision);
  }
  for (const std::size_t s : used)
    sources_[s].weight /= 1 + kOddsUnrelated * std::exp(-evidence / 2);
}

GaussianProcess::Parameters Transfer::prior() const {
  GaussianProcess::Parameters prior;
  for (const double weight : features_.kernel().priors) prior.push_back(std::log(weight));
  for (const auto& [run, process, best, weight] : sources_) {
    for (std::size_t p = 0; p < prior.size(); ++p)
      prior[p] += run.share * (process.parameters()[p] - process.prior()[p]);
  }
  return prior;
}

void Transfer::anchor(std::span<const double> features) {
  for (Source& source : sources_) {
    if (source.weight > 0) source.process.anchor(features);
  }
}

double Transfer::mean(std::span<const double> features) {
  double sum = offset_;
  for (Source& source : sources_) {
    if (source.weight > 0) sum += source.weight * source.process.predict(features);
  }
  return sum;
}

}  // namespace intfill
