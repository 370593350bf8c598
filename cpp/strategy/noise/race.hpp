// The race among the best few points of a noisy objective: which one leads, and which sample is
// most likely to change that. It reads no held-out value.
#pragma once

#include <functional>
#include <vector>

#include "evaluation/samples.hpp"

namespace intfill {

class Race {
 public:
  explicit Race(const Samples& samples) : samples_(samples) {}

  // Points go by the key of their sample 0.
  void enter(Key key);
  // Takes in the new points and samples, and keeps the best few.
  void update();
  // In place of update(), where a model has ranked the points: these alone, in this order.
  void update(std::span<const Key> ranked);

  // Null until a point has a value. Like any entry, it holds until the next sample.
  [[nodiscard]] const Samples::Entry* leader() const;
  // The leader, or the point that is hardest to tell from it: the top-two rule (Russo), with the
  // transportation cost of Shang and others. `planned(key)` counts samples that are under way.
  [[nodiscard]] const Samples::Entry* next(const std::function<double(Key)>& planned) const;

  // A point's mean, less the luck that its sample numbers have for every point.
  [[nodiscard]] double mean(const Samples::Entry& entry) const;
  // The standard deviation of the rest of a sample's noise.
  [[nodiscard]] double deviation() const { return deviation_; }
  [[nodiscard]] bool has_common_noise() const { return !luck_.empty(); }

  // The samples that it is owed. The first come after a few points, when there is a choice to make.
  double due = -1;

 private:
  void estimate_noise();
  void sort();

  const Samples& samples_;
  std::vector<Key> field_;   // the leader first
  std::size_t scanned_ = 0;  // entries
  double deviation_ = 0;
  std::vector<double> luck_;  // of the mean of the first 1, 2, ... sample numbers
};

}  // namespace intfill
