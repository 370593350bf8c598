#include "strategy/noise/race.hpp"

#include <algorithm>
#include <cmath>

#include "models/acquisition.hpp"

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
// Standard errors by which a leader must be more surely feasible than a claim needs, so that its
// held-out samples seldom undo the claim.
constexpr double kReserve = 0.25;
// The share of the budget that is planned for showing one point feasible. With more, a search stays
// nearer to the limits, and more of its points prove too near.
constexpr double kProofShare = 0.07;
// The least chance of being shown feasible for which a point gets samples.
constexpr double kLeastChance = 0.2;

}  // namespace

void Race::enter(Key key) {
  if (std::ranges::find(field_, key) == field_.end()) field_.push_back(key);
}

// A point that was too costly to show feasible, or too poor, may be needed once others have failed.
void Race::update() {
  const std::vector<Entry>& entries = samples_.entries();
  if (scanned_ > entries.size()) scanned_ = 0;  // some were forgotten
  if (!samples_.noisy_constraints().empty() && sampling_.used() >= next_scan_) {
    scanned_ = 0;
    next_scan_ = sampling_.used() + static_cast<double>(entries.size()) / 16;
  }
  for (const Key key : candidates_) enter(key);
  const auto known = static_cast<std::ptrdiff_t>(field_.size());
  for (; scanned_ < entries.size(); ++scanned_) {
    const Key key = entries[scanned_].point.key;
    if (std::count(field_.begin(), field_.begin() + known, key) == 0) field_.push_back(key);
  }
  estimate_noise();
  sort();
}

// A model mistakes common noise for differences between points, and drops those whose repeats were
// unlucky. So the newest repeated points help to detect it, and then the means decide. They also
// decide until the model's best point is shown to be feasible.
void Race::update(std::span<const Key> ranked) {
  const Entry* const first = samples_.find(ranked[0]);
  if (first == nullptr || !samples_.has_noise(0) || samples_.doubt(*first, kReserve) > 0)
    return update();
  scanned_ = 0;
  has_feasible_ = true;
  candidates_.clear();
  field_.assign(ranked.begin(), ranked.end());
  const std::vector<Entry>& entries = samples_.entries();
  for (auto at = entries.rbegin(); at != entries.rend() && field_.size() < 2 * kFieldSize; ++at) {
    if (at->seen.count > 1) enter(at->point.key);
  }
  estimate_noise();
  if (has_common_noise()) return sort();
  std::erase_if(field_, [&](Key key) { return std::ranges::find(ranked, key) == ranked.end(); });
  if (field_.empty()) update();
}

double Race::chance_of_proof(const Entry& entry, double more) const {
  if (entry.point.score.failed()) return 0;
  const double count = entry.count() + more;
  const double z = samples_.significance(count) + 2 * kReserve;
  double chance = 1;
  double exact = entry.point.score.violation;  // once the noisy constraints' part is taken off
  for (const std::size_t k : samples_.noisy_constraints()) {
    const double variance = samples_.variance(entry, k);
    const double own = std::sqrt(variance / entry.count());
    const double upper = mean(entry, k) + z * std::sqrt(variance / count);
    chance *= samples_.is_clipped(entry, k)
                  ? 1 - 1 / (entry.count() + 2)
                  : probability_below({upper, own * std::sqrt(more / count)}, samples_.tolerance());
    exact -= std::max(entry.row[k - 1], 0.0);
  }
  return exact > 1e-9 * entry.point.score.violation ? 0 : chance;
}

// A candidate's chance counts twice, since the luckiest of many points look better than they are.
void Race::sort() {
  std::vector<std::tuple<double, double, double, Key>> order;
  for (const Key key : field_) {
    const Entry& entry = *samples_.find(key);
    const double bound = mean(entry) + kCaution * error(entry);
    order.emplace_back(std::max(entry.point.score.violation, samples_.doubt(entry, kReserve)),
                       std::isnan(bound) ? kInfinity : bound, -entry.seen.count, key);
  }
  std::ranges::sort(order);
  field_.clear();
  has_feasible_ = !order.empty() && std::get<0>(order[0]) == 0;
  std::vector<std::pair<double, Key>> rewards;
  const double more = std::max(std::min(sampling_.left(), sampling_.used() + 20) / 2, 1.0);
  for (const auto& [doubt, bound, count, key] : order) {
    if (field_.size() < kFieldSize && (doubt == 0 || !has_feasible_)) field_.push_back(key);
    const Entry& entry = *samples_.find(key);
    const double gain = has_feasible_ ? mean(*leader()) - mean(entry) : 1;
    const double chance = doubt > 0 && gain > 0 ? chance_of_proof(entry, more) : 0;
    if (chance > kLeastChance) rewards.emplace_back(-gain * chance * chance, key);
  }
  std::ranges::sort(rewards);
  candidates_.resize(std::min(rewards.size(), kFieldSize));
  for (std::size_t j = 0; j < candidates_.size(); ++j) candidates_[j] = rewards[j].second;
}

void Race::estimate_noise() {
  std::erase_if(field_, [&](Key key) {
    const Entry* const entry = samples_.find(key);
    return entry == nullptr || entry->point.score.failed() || entry->seen.count == 0;
  });
  if (field_.empty()) return;
  const Entry& control = *samples_.find(
      std::ranges::max(field_, {}, [&](Key key) { return samples_.find(key)->seen.count; }));
  estimate_noise(control, 0);
  for (const std::size_t k : samples_.noisy_constraints()) estimate_noise(control, k);
}

// With common random numbers, points are lucky together. So each point's samples are regressed on
// those of the most sampled one, as a control variate.
void Race::estimate_noise(const Entry& control, std::size_t output) {
  const std::size_t stride = samples_.outputs();
  double squares = 0;
  double degrees = 0;
  double xx = 0, xy = 0, yy = 0, pairs = 0;
  for (const Key key : field_) {
    const Entry& entry = *samples_.find(key);
    squares += entry.seen.squares;
    degrees += entry.seen.degrees();
    if (&entry == &control) continue;
    Moments x;
    Moments y;
    const std::size_t end = std::min(entry.values.size(), control.values.size());
    for (std::size_t s = output; s < end; s += stride) {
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
  auto& [deviation, luck] = noise_[output];
  const bool has_own = output == 0 && degrees >= 3 && std::isnormal(squares);
  deviation = std::sqrt(has_own ? squares / degrees : samples_.variance(output));
  luck.clear();

  const double slope = xy / xx;
  const double residual = std::max(yy - slope * xy, 0.0) / (pairs - 1);
  if (!(pairs >= 4 && slope > 0 && slope * xy > kLeastEvidence * residual)) return;
  deviation = std::sqrt(residual);
  Moments first;
  for (std::size_t s = output; s < control.values.size(); s += stride) {
    if (!std::isnan(control.values[s])) first.add(control.values[s] - control.of(output).mean);
    luck.push_back(std::min(slope, 1.0) * first.mean);
  }
}

bool Race::has_common_noise() const {
  return std::ranges::any_of(noise_, [](const Noise& each) { return !each.luck.empty(); });
}

double Race::mean(const Entry& entry, std::size_t output) const {
  const std::vector<double>& luck = noise_[output].luck;
  const auto count = static_cast<std::size_t>(entry.seen.count) + entry.failures;
  const Moments moments = entry.of(output);
  if (entry.seen.count == 0) return output == 0 ? entry.point.score.value : moments.mean;
  if (count > luck.size()) return moments.mean;
  return moments.mean - luck[count - 1] * entry.seen.count / moments.count;
}

// The margin is doubled until there is one point to fall back on.
double Race::cautious_mean(const Entry& entry, std::size_t output) const {
  if (samples_.is_clipped(entry, output)) return 0;
  const double count =
      std::max(std::min(kProofShare * sampling_.horizon(), sampling_.left() / 2), 4.0);
  const double error = std::sqrt(samples_.variance(output) / count);
  return mean(entry, output) + (has_feasible_ ? 1 : 2) * samples_.significance(count) * error;
}

const Race::Entry* Race::leader() const {
  return field_.empty() ? nullptr : samples_.find(field_[0]);
}

double Race::batch() const {
  return (candidates_.empty() ? leader() : samples_.find(candidates_[0]))->seen.count / 4;
}

// Candidates have every other sample, or all if there is no doubt about which point is better.
const Race::Entry& Race::next() {
  is_candidates_turn_ = !is_candidates_turn_ || !samples_.has_noise(0);
  for (const Key key : candidates_) {
    const Entry& entry = *samples_.find(key);
    if (is_candidates_turn_ && sampling_.planned(key) < entry.seen.count) return entry;
  }
  return top_two();
}

// The leader, or the point that is hardest to tell from it: the top-two rule (Russo), with the
// transportation cost of Shang and others.
const Race::Entry& Race::top_two() const {
  const Entry* const first = leader();
  const auto count = [&](const Entry& entry) {
    return entry.seen.count + static_cast<double>(entry.failures) +
           sampling_.planned(entry.point.key);
  };
  const Entry* challenger = first;
  double least = kInfinity;
  for (const Key key : std::span(field_).subspan(1)) {
    const Entry* const entry = samples_.find(key);
    if (entry == nullptr) continue;
    const double behind = std::max(mean(*entry) - mean(*first), 0.0);
    const double apart = behind > 0 ? std::min(behind / noise_[0].deviation, 1e6) : 0;
    const double cost =
        apart * apart / (1 / count(*entry) + 1 / count(*first)) / 2 + std::log(count(*entry));
    if (cost < least) challenger = entry;
    least = std::min(least, cost);
  }
  return *(count(*first) < kLeaderSamples * count(*challenger) ? first : challenger);
}

}  // namespace intfill
