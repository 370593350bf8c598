// The race among the best few points of a noisy objective: which one leads, and which sample is
// most likely to change that. It reads no held-out value of the objective.
//
// Under noisy constraints, a point leads only once it is shown to be feasible. Better points that
// are not yet shown to be are candidates, and get samples by their gain and their chance.
#pragma once

#include <vector>

#include "strategy/noise/sampling.hpp"

namespace intfill {

// An `output` is as in Samples.
class Race {
 public:
  using Entry = Samples::Entry;

  Race(const Samples& samples, const Sampling& sampling)
      : samples_(samples), sampling_(sampling), noise_(samples.outputs()) {}

  // Points go by the key of their sample 0.
  void enter(Key key);
  // Takes in the new points and samples, and keeps the best few.
  void update();
  // In place of update(), where a model has ranked the points: these alone, in this order.
  void update(std::span<const Key> ranked);

  // Null until a point has a value. Like any entry, it holds until the next sample.
  [[nodiscard]] const Entry* leader() const;
  // The point to sample next. There must be a leader.
  [[nodiscard]] const Entry& next();
  // Whether no sample could change the leader.
  [[nodiscard]] bool is_decided() const { return candidates_.empty() && !samples_.has_noise(0); }
  // How many samples to take before the next update. The more a point has, the less one tells.
  [[nodiscard]] double batch() const;

  // A point's mean, less the luck that its sample numbers have for every point.
  [[nodiscard]] double mean(const Entry& entry, std::size_t output = 0) const;
  // The standard error that the rest of the noise leaves it with.
  [[nodiscard]] double error(const Entry& entry, std::size_t output = 0) const {
    return noise_[output].deviation / std::sqrt(entry.of(output).count);
  }
  [[nodiscard]] bool has_common_noise() const;
  // A constraint's mean plus a margin. A search should keep that below the limit, so that the race
  // can afford to show its points feasible.
  [[nodiscard]] double cautious_mean(const Entry& entry, std::size_t output) const;
  // The chance that `more` samples would show the point feasible.
  [[nodiscard]] double chance_of_proof(const Entry& entry, double more) const;

 private:
  struct Noise {
    double deviation = 0;
    std::vector<double> luck;  // of the mean of the first 1, 2, ... sample numbers
  };

  void estimate_noise();
  void estimate_noise(const Entry& control, std::size_t output);
  void sort();
  [[nodiscard]] const Entry& top_two() const;

  const Samples& samples_;
  const Sampling& sampling_;
  std::vector<Key> field_;       // the leader first
  std::vector<Key> candidates_;  // the most rewarding first
  std::size_t scanned_ = 0;      // entries
  double next_scan_ = 0;         // the count of samples at which all are looked at again
  std::vector<Noise> noise_;     // of each output
  bool has_feasible_ = false;    // the leader is shown to be
  bool is_candidates_turn_ = false;
};

}  // namespace intfill
