#include "search/auto/sample.hpp"

#include <numeric>

#include "search/auto/fit.hpp"

namespace intfill {
namespace {

constexpr std::size_t kMostSampled = 100;  // variables
constexpr std::size_t kMostReduced = 40;

}  // namespace

bool Sampler::suits(const Lore& lore) {
  std::size_t ranged = 0;
  for (const std::size_t i : lore.box.free())
    ranged += !lore.box.unordered(i) && lore.box.last(i) > 2 ? 1 : 0;
  return lore.parts[Part::sample] && 2 * ranged > lore.n && ranged > 1 && lore.n <= kMostSampled;
}

void Sampler::begin_run(Scout& scout, const Spot& home) {
  best_ = {home.x, home.key, {}};
  chart_ = std::make_unique<Chart>(scout.box, home.x, Chart::Categories::held);
  const std::size_t n = chart_->size();
  const bool local = runs_ % 2 == 1;
  const double share = local ? 0.14 / static_cast<double>(scout.random.any_scale(4)) : 0.25;
  Vector mean(n);
  Vector spreads(n);
  for (std::size_t c = 0; c < n; ++c) {
    const double range = (*chart_)[c].high - (*chart_)[c].low;
    spreads[c] = std::max(share * range, 0.5);
    if (!local) mean[c] = (*chart_)[c].low + range * scout.random.uniform();
  }
  const std::size_t usual = Gaussian::usual_population(n);
  gaussian_ = std::make_unique<Gaussian>(
      std::move(mean), spreads,
      std::max(scout.width(), usual << (local ? 0 : std::min<std::size_t>(runs_ / 2, 5))));
  ++runs_;
  generations_ = last_gain_ = dry_ = 0;
}

// Samples are rounded in a basis that is short in the distribution's own metric, so that rounding
// does not throw them out of a narrow valley.
void Sampler::propose(Scout& scout) {
  const Chart& chart = *chart_;
  const std::size_t n = chart.size();
  double& work = scout.lore.ration.spent;
  if (generations_ % (2 + n / 4) == 0)
    reduced_ = n <= kMostReduced && basis_.reduce(gaussian_->metric(), work);
  samples_.reset(gaussian_->population(), n);
  work += static_cast<double>(samples_.rows() * (3 * n * n + 20 * n));

  // One sample gives way to the bottom of a model of the recent ones.
  Shortlist hint(scout.lane.gateway(), 1);
  if (best_.score.has_value() && can_fit(scout.lore)) {
    Matrix steps;
    const std::size_t terms = quadratic_terms(n);
    consult_fit(scout, best_,
                std::min(generations_ * samples_.rows(), 2 * terms + scout.random.below(4 * terms)),
                steps, hint);
  }
  Vector z(n);
  Vector rounded;
  scout.lane.begin(best_);
  for (std::size_t j = 0; j < samples_.rows(); ++j) {
    gaussian_->draw(scout.random, z.data());
    if (j < hint.spots().size()) chart.to_offsets(hint.spots()[j].x.data(), z.data());
    for (std::size_t c = 0; c < n; ++c)
      samples_[j][c] = z[c] = std::clamp(z[c], chart[c].low, chart[c].high);
    if (reduced_) basis_.round(z, rounded);
    chart.to_point(reduced_ ? rounded : z, scout.point);
    scout.lane.change_to(scout.point);
    scout.add(best_);
  }
}

bool Sampler::learn(Scout& scout, std::uint64_t fresh) {
  const Lane& lane = scout.lane;
  ranked_.resize(lane.size());
  std::iota(ranked_.begin(), ranked_.end(), 0);
  std::ranges::stable_sort(
      ranked_, [&](std::size_t a, std::size_t b) { return lane.score(a) < lane.score(b); });
  ++generations_;
  if (scout.take_gain(best_)) last_gain_ = generations_;
  const bool flat = lane.score(ranked_[0]) == lane.score(ranked_[lane.size() / 2]);
  dry_ = flat || 2 * fresh < lane.size() ? dry_ + 1 : 0;
  const std::size_t patience = 15 + 30 * chart_->size() / lane.size();
  return dry_ < 2 && generations_ - last_gain_ < patience &&
         gaussian_->adapt(samples_, ranked_, scout.lore.ration.spent);
}

Task Sampler::take_turn(Scout& scout, Sampler& self, Spot& x) {
  if (!self.gaussian_) self.begin_run(scout, x);
  self.propose(scout);
  const std::uint64_t before = scout.lane.evaluations();
  co_await scout.evaluate(Phase::sample);
  if (self.learn(scout, scout.lane.evaluations() - before)) co_return;
  self.gaussian_.reset();
  if (!self.best_.score.failed()) x = self.best_;
}

}  // namespace intfill
