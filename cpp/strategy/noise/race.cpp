#include "strategy/noise/race.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {
namespace {

// A larger field is more likely to hold the best point, and spreads the samples thinner.
constexpr std::size_t kFieldSize = 12;
// Points rank by their mean plus this many standard errors, so that one lucky sample does not lead.
constexpr double kCaution = 1.5;
// The leader takes part in every comparison, so it gets this many samples for each of a challenger.
constexpr double kLeaderSamples = 1.5;
// The squared t statistic from which points are taken to share their noise.
constexpr double kLeastEvidence = 9;

}  // namespace

void Race::enter(Key key) {
  if (std::ranges::find(field_, key) == field_.end()) field_.push_back(key);
}

void Race::update() {
  const std::vector<Samples::Entry>& entries = samples_.entries();
  if (scanned_ > entries.size()) scanned_ = 0;  // some were forgotten
  const auto known = static_cast<std::ptrdiff_t>(field_.size());
  for (; scanned_ < entries.size(); ++scanned_) {
    const Key key = entries[scanned_].point.key;
    if (std::count(field_.begin(), field_.begin() + known, key) == 0) field_.push_back(key);
  }
  estimate_noise();
  sort();
}

// A model mistakes common noise for differences between points, and drops those whose repeats were
// unlucky. So the newest repeated points help to detect it, and then the means decide.
void Race::update(std::span<const Key> ranked) {
  scanned_ = 0;
  field_.assign(ranked.begin(), ranked.end());
  const std::vector<Samples::Entry>& entries = samples_.entries();
  for (auto at = entries.rbegin(); at != entries.rend() && field_.size() < 2 * kFieldSize; ++at) {
    if (at->seen.count > 1) enter(at->point.key);
  }
  estimate_noise();
  if (has_common_noise()) return sort();
  std::erase_if(field_, [&](Key key) { return std::ranges::find(ranked, key) == ranked.end(); });
}

void Race::sort() {
  std::vector<std::tuple<double, double, double, Key>> order;
  for (const Key key : field_) {
    const Samples::Entry& entry = *samples_.find(key);
    const double bound = mean(entry) + kCaution * deviation_ / std::sqrt(entry.seen.count);
    order.emplace_back(entry.point.score.violation, std::isnan(bound) ? kInfinity : bound,
                       -entry.seen.count, key);
  }
  std::ranges::sort(order);
  field_.resize(std::min(field_.size(), kFieldSize));
  for (std::size_t j = 0; j < field_.size(); ++j) field_[j] = std::get<3>(order[j]);
}

// With common random numbers, points are lucky together. So each point's samples are regressed on
// those of the most sampled one, as a control variate.
void Race::estimate_noise() {
  std::erase_if(field_, [&](Key key) {
    const Samples::Entry* const entry = samples_.find(key);
    return entry == nullptr || entry->point.score.failed() || entry->seen.count == 0;
  });
  luck_.clear();
  if (field_.empty()) return;
  const Samples::Entry& control = *samples_.find(
      std::ranges::max(field_, {}, [&](Key key) { return samples_.find(key)->seen.count; }));
  double squares = 0;
  double degrees = 0;
  double xx = 0, xy = 0, yy = 0, pairs = 0;
  for (const Key key : field_) {
    const Samples::Entry& entry = *samples_.find(key);
    squares += entry.seen.squares;
    degrees += entry.seen.degrees();
    if (&entry == &control) continue;
    Moments x;
    Moments y;
    for (std::size_t s = 0; s < std::min(entry.values.size(), control.values.size()); ++s) {
      if (std::isnan(entry.values[s] + control.values[s])) continue;
      const double apart = control.values[s] - x.mean;
      x.add(control.values[s]);
      y.add(entry.values[s]);
      xy += apart * (entry.values[s] - y.mean);
    }
    xx += x.squares;
    yy += y.squares;
    pairs += x.degrees();
  }
  deviation_ = std::sqrt(degrees >= 3 ? squares / degrees : samples_.variance(control));
  if (!std::isfinite(deviation_)) deviation_ = 0;

  const double slope = xy / xx;
  const double residual = std::max(yy - slope * xy, 0.0) / (pairs - 1);
  if (!(pairs >= 4 && slope > 0 && slope * xy > kLeastEvidence * residual)) return;
  deviation_ = std::sqrt(residual);
  Moments first;
  for (const double value : control.values) {
    if (!std::isnan(value)) first.add(value - control.seen.mean);
    luck_.push_back(std::min(slope, 1.0) * first.mean);
  }
}

double Race::mean(const Samples::Entry& entry) const {
  const auto count = static_cast<std::size_t>(entry.seen.count) + entry.failures;
  return entry.seen.mean - (count > 0 && count <= luck_.size() ? luck_[count - 1] : 0);
}

const Samples::Entry* Race::leader() const {
  return field_.empty() ? nullptr : samples_.find(field_[0]);
}

const Samples::Entry* Race::next(const std::function<double(Key)>& planned) const {
  const Samples::Entry* const first = leader();
  if (first == nullptr) return nullptr;
  const auto count = [&](const Samples::Entry& entry) {
    return entry.seen.count + static_cast<double>(entry.failures) + planned(entry.point.key);
  };
  const Samples::Entry* challenger = first;
  double least = kInfinity;
  for (const Key key : std::span(field_).subspan(1)) {
    const Samples::Entry* const entry = samples_.find(key);
    if (entry == nullptr) continue;
    const double behind = std::max(mean(*entry) - mean(*first), 0.0);
    const double apart = behind > 0 ? std::min(behind / deviation_, 1e6) : 0;
    const double cost =
        apart * apart / (1 / count(*entry) + 1 / count(*first)) / 2 + std::log(count(*entry));
    if (cost < least) challenger = entry;
    least = std::min(least, cost);
  }
  return count(*first) < kLeaderSamples * count(*challenger) ? first : challenger;
}

}  // namespace intfill
