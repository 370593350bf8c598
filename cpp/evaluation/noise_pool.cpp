#include "evaluation/noise_pool.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>

namespace intfill {
namespace {

// The repeats that are kept, and the share of them that an estimate reads. More meet rarer
// deviations, and include more points whose noise is of another size.
constexpr std::size_t kPooledRepeats = 128;
constexpr double kNearestShare = 0.8;
// The degrees of freedom that the pool counts for, beside a point's own.
constexpr double kPriorDegrees = 6;

}  // namespace

void NoisePool::add(const Moments& earlier, double value) {
  const double deviation = value - earlier.mean;
  if (!std::isfinite(deviation)) return;
  const double square =
      std::clamp(deviation * deviation, std::numeric_limits<double>::min(), 1e300);
  if (deviation != 0 && (step_ == 0 || (earlier.squares == 0 && square < step_))) step_ = square;
  if (repeats_.size() < kPooledRepeats) repeats_.emplace_back();
  const double scale = deviation != 0 ? earlier.count / (earlier.count + 1) : 0;
  repeats_[count_++ % kPooledRepeats] = {earlier.mean, scale * square};
}

// The fourth moment over the second is three times the variance for normal noise, and the squared
// size of the rare deviations for skewed or 0/1 noise. So a prior of a third of it, with 6 degrees
// of freedom, leaves normal noise as it is. To a point whose samples are all 0 it adds two 1s, as
// the interval of Agresti and Coull does.
void NoisePool::focus(double level) {
  if (!has_noise()) return;
  std::array<Repeat, kPooledRepeats> copy{};
  const auto end = std::ranges::copy(repeats_, copy.begin()).out;
  const double count = std::ceil(kNearestShare * static_cast<double>(repeats_.size()));
  const std::span nearest(copy.data(), static_cast<std::size_t>(count));
  std::ranges::nth_element(copy.begin(), copy.begin() + std::ssize(nearest), end, {},
                           [&](const Repeat& each) { return std::abs(each.level - level); });
  double sum = 0;
  double tail = 0;
  for (const Repeat& each : nearest) sum += each.square;
  for (const Repeat& each : nearest) tail += sum > 0 ? each.square / sum * each.square : 0;
  variance_ = std::max(sum, step_ / 2) / count;
  prior_ = std::max({variance_, tail / 3, step_ / 3});
}

double NoisePool::variance(double squares, double degrees) const {
  return std::max((squares + kPriorDegrees * prior_) / (degrees + kPriorDegrees), variance_);
}

double NoisePool::degrees(double own) const {
  return std::max(std::min(own + kPriorDegrees, static_cast<double>(count_)), 2.5);
}

}  // namespace intfill
