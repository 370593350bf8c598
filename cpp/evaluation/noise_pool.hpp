// What the repeats of all points say about the noise of one output: the objective or a constraint.
// A point's own few samples miss the rare large deviations of skewed or discrete noise, and the
// points that a search prefers are those that have missed them.
#pragma once

#include <vector>

namespace intfill {

// A running mean and sum of squared deviations, by Welford's method.
struct Moments {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double value) {
    const double deviation = value - mean;
    mean += deviation / ++count;
    squares += deviation * (value - mean);
  }
  [[nodiscard]] double degrees() const { return count > 0 ? count - 1 : 0; }  // of freedom
};

class NoisePool {
 public:
  // Takes a further sample of a point that has the `earlier` ones.
  void add(const Moments& earlier, double value);
  // Estimates the noise again, from the repeats of points whose means are nearest to `level`, since
  // noise often grows with the value.
  void focus(double level);

  // Whether two samples of some point have differed.
  [[nodiscard]] bool has_noise() const { return step_ > 0; }
  [[nodiscard]] double variance() const { return variance_; }
  // The variance of one sample of a point that has these deviations of its own. It is above 0
  // whenever there is noise.
  [[nodiscard]] double variance(double squares, double degrees) const;
  // The degrees of freedom of that estimate.
  [[nodiscard]] double degrees(double own) const;

 private:
  struct Repeat {
    double level;   // the mean of the point's earlier samples
    double square;  // of the deviation from that, scaled so that its mean is the variance
  };

  std::vector<Repeat> repeats_;  // the newest, as a ring
  std::size_t count_ = 0;
  double step_ = 0;  // the least square by which a sample has left a point's one earlier value
  double variance_ = 0;
  double prior_ = 0;  // that variance, raised for heavy tails
};

}  // namespace intfill
