#include "evaluation/samples.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace intfill {
namespace {

// A point keeps this many values of its first samples, and at least those of 16 samples.
constexpr std::size_t kMostValues = 1024;
// Earlier answers to fall back on.
constexpr std::size_t kMostAnswers = 16;
// The normal deviations that two reported errors stand for. It is above 2, since the mean of a few
// samples of skewed noise is not normal.
constexpr double kTwoErrors = 2.25;
// Allows for testing a point again after each sample. More make a false claim rarer, and a true one
// take more samples.
constexpr double kLooksPerPoint = 10;
// Held-out samples that an estimate must rest on, before it can show that a target is reached.
constexpr double kLeastForTarget = 4;
// Further standard errors that it needs. A target is tested from the first few repeats on, and
// those often miss the long tail of skewed noise.
constexpr double kUnseenTail = 0.75;
// Equal samples that it needs while the objective seems exact. By the rule of three, any other
// value then has a chance below 5%.
constexpr double kLeastAgreeing = 60;
// Samples of 0 that show a clipped constraint to be kept, at least six times in seven.
constexpr double kLeastClipped = 20;

}  // namespace

Samples::Samples(const Problem& problem, std::size_t cap_bytes)
    : problem_(problem), pools_(1 + problem.n_constraints), has_been_negative_(outputs()) {
  const std::size_t numbers = problem.box().dimension() + 3 * problem.width();
  capacity_ = std::max<std::size_t>(cap_bytes / (2 * sizeof(Entry) + 8 * numbers), 256);
}

Samples::Entry& Samples::add(std::span<const Index> sample, Key key, double value,
                             const double* row) {
  const Index number = sample.back();
  key -= problem_.box().term(sample.size() - 1, number);
  if (!places_.contains(key)) {
    if (entries_.size() == capacity_) forget_worse_half();
    entries_.push_back({{{sample.begin(), sample.end()}, key, {}}});
    entries_.back().point.x.back() = 0;
    places_.emplace(key, entries_.size() - 1);
  }
  Entry& entry = entries_[places_.at(key)];
  const bool held = number >= kHeldOut;
  if (held) {
    next_held_out_ = std::max(next_held_out_, std::min(number + 1, Box::kLastSample));
  } else if (number == entry.next) {
    ++entry.next;
  }
  if (std::isnan(value)) {
    entry.failures += held ? 0 : 1;
    return entry;
  }

  add_row(entry, row);
  Moments& moments = held ? entry.held : entry.seen;
  if (entry.count() > 0) {
    pools_[0].add(moments.count > 0 ? moments : held ? entry.seen : entry.held, value);
    ++repeats_;
  }
  moments.add(value);
  if (held && number >= answered_) {
    answered_ = number;
    std::erase(answers_, key);
    answers_.insert(answers_.begin(), key);
    answers_.resize(std::min(answers_.size(), kMostAnswers));
  }
  if (entry.count() > 1) {
    const Entry* const best = answers_.empty() ? nullptr : find(answers_[0]);
    const Entry& near = best != nullptr ? *best : entry;
    pools_[0].focus(near.seen.count > 0 ? near.seen.mean : near.held.mean);
  }
  if (number < std::max<std::size_t>(kMostValues / outputs(), 16)) {
    entry.values.resize(std::max<std::size_t>(entry.values.size(), (number + 1) * outputs()), kNaN);
    entry.values[number * outputs()] = value;
    std::copy_n(row, outputs() - 1, entry.values.data() + number * outputs() + 1);
  }
  return entry;
}

// An infinite value has no mean with others, so the larger one stands.
void Samples::add_row(Entry& entry, const double* row) {
  for (std::size_t k = 1; k < outputs(); ++k)
    has_been_negative_[k] = has_been_negative_[k] || row[k - 1] < 0;
  if (entry.count() == 0) {
    entry.row.assign(row, row + problem_.width());
    entry.squares.resize(outputs() - 1);
    return;
  }
  for (std::size_t k = 0; k + 1 < outputs(); ++k) {
    Moments moments = entry.of(k + 1);
    NoisePool& pool = pools_[k + 1];
    const bool was_exact = !pool.has_noise();
    pool.add(moments, row[k]);
    pool.focus(0);
    if (was_exact && pool.has_noise()) noisy_constraints_.push_back(k + 1);
    if (std::isfinite(moments.mean - row[k])) {
      moments.add(row[k]);
    } else {
      moments.mean = std::max(moments.mean, row[k]);
    }
    entry.row[k] = moments.mean;
    entry.squares[k] = moments.squares;
  }
}

void Samples::forget_worse_half() {
  const auto rank = [&](const Entry& entry) {
    const Solution& point = entry.point;
    return std::tuple(std::ranges::count(answers_, point.key) == 0, point.score.violation,
                      point.score.value, point.key);
  };
  std::ranges::sort(entries_, {}, rank);
  entries_.resize(capacity_ / 2);
  places_.clear();
  for (std::size_t j = 0; j < entries_.size(); ++j) places_.emplace(entries_[j].point.key, j);
}

double Samples::variance(const Entry& entry, std::size_t output) const {
  if (output > 0) return pools_[output].variance(entry.squares[output - 1], entry.count() - 1);
  return pools_[0].variance(entry.seen.squares + entry.held.squares,
                            entry.seen.degrees() + entry.held.degrees());
}

// The variance is itself an estimate, so z normal deviations become the quantile of Student's t
// with the same tail, in Wallace's approximation.
double Samples::bound(const Entry& entry, std::size_t output, double count, double z) const {
  const double nu = pools_[output].degrees(entry.count() - 1);
  return std::sqrt(variance(entry, output) / count * nu * std::expm1(z * z / (nu - 0.5)));
}

// At most repeats / count points can have so many samples, and each has its chance of a lucky mean.
double Samples::significance(double count) const {
  return std::sqrt(2 * std::log(kLooksPerPoint * std::max(repeats_ / count, 2.0)));
}

double Samples::doubt(const Entry& entry, double extra) const {
  if (entry.count() == 0) return 0;
  double total = 0;
  for (const std::size_t k : noisy_constraints_) {
    const double upper =
        entry.row[k - 1] + bound(entry, k, entry.count(), significance(entry.count()) + extra);
    if (is_clipped(entry, k) && entry.count() >= kLeastClipped) continue;
    total += upper <= tolerance() ? 0 : std::fmin(upper - tolerance(), 1e300);
  }
  return total;
}

double Samples::margin(const Entry& entry) const {
  if (!has_noise(0)) return entry.count() >= kLeastAgreeing ? 0 : kInfinity;
  if (entry.held.count < kLeastForTarget) return kInfinity;
  return bound(entry, 0, entry.held.count, significance(entry.held.count) + kUnseenTail);
}

const Samples::Entry* Samples::answer() const {
  for (const Key key : answers_) {
    const Entry* const entry = find(key);
    if (entry->point.score.feasible() && doubt(*entry) == 0) return entry;
  }
  return answers_.empty() ? nullptr : find(answers_[0]);
}

Samples::Report Samples::report(Key lowest) const {
  const Entry* entry = has_noise() ? answer() : nullptr;
  Moments unbiased = entry != nullptr ? entry->held : Moments{};
  if (entry == nullptr && has_noise()) std::tie(entry, unbiased) = choose_by_halves();
  Report report{entry, {0, unbiased.mean, kNaN}, {}};
  if (unbiased.count > 0) {
    report.objective.error = bound(*entry, 0, unbiased.count, kTwoErrors) / 2;
  } else {
    report.entry = entry = find(lowest);
    if (entry == nullptr) return report;
    report.objective = {0, entry->point.score.value, repeats_ > 0 && !has_noise(0) ? 0 : kNaN};
  }
  for (std::size_t k = 1; k < outputs(); ++k) {
    const double error = bound(*entry, k, entry->count(), kTwoErrors) / 2;
    if (has_noise(k)) report.constraints.push_back({k, entry->row[k - 1], error});
  }
  return report;
}

std::pair<const Samples::Entry*, Moments> Samples::choose_by_halves() const {
  const auto half = [&](const Entry& entry, std::size_t first) {
    Moments moments;
    for (std::size_t j = first * outputs(); j < entry.values.size(); j += 2 * outputs()) {
      if (!std::isnan(entry.values[j])) moments.add(entry.values[j]);
    }
    return moments;
  };
  const Entry* best = nullptr;
  double least = kInfinity;
  for (const Entry& entry : entries_) {
    const Moments even = half(entry, 0);
    if (!entry.point.score.feasible() || even.count == 0 || !(even.mean < least)) continue;
    if (doubt(entry) > 0) continue;
    best = &entry;
    least = even.mean;
  }
  return {best, best != nullptr ? half(*best, 1) : Moments{}};
}

}  // namespace intfill
