// What the samples of a noisy objective say about each point.
//
// Samples numbered from kHeldOut on are held out: no choice of a point may read their objective, so
// its mean is free of selection bias. The search spends them on the point that it believes best,
// in rising order over the whole run. So the highest one marks the answer, also in a journal.
// Constraints are judged on all samples, by a bound that allows for that selection.
#pragma once

#include <unordered_map>
#include <vector>

#include "evaluation/noise_pool.hpp"
#include "evaluation/problem.hpp"
#include "evaluation/score.hpp"

namespace intfill {

inline constexpr Index kHeldOut = Index{1} << 40;

// An `output` is 0 for the objective, and k + 1 for the constraint in place k of a row.
class Samples {
 public:
  // Values have the sign of scores. A failed sample is left out of every mean.
  struct Entry {
    Solution point;  // with sample number 0, and the score of the means of `seen` and `row`
    double maxcv = kNaN;
    Moments seen = {};  // of the objective, in the samples that are not held out
    Moments held = {};
    std::uint64_t failures = 0;        // among those not held out
    Index next = 0;                    // no lower number is unused
    std::vector<double> values = {};   // each output of the first sample numbers, or NaN
    std::vector<double> row = {};      // the means of all samples
    std::vector<double> squares = {};  // of their deviations from those

    [[nodiscard]] double count() const { return seen.count + held.count; }
    // What a search may read of an output.
    [[nodiscard]] Moments of(std::size_t output) const {
      return output == 0 ? seen : Moments{count(), row[output - 1], squares[output - 1]};
    }
  };
  struct Estimate {
    std::size_t output;
    double mean;
    double error;  // standard; NaN if the samples do not tell
  };
  struct Report {
    const Entry* entry;
    Estimate objective;
    std::vector<Estimate> constraints;  // the noisy ones
  };

  // At `cap_bytes`, it forgets the worse half of the points.
  Samples(const Problem& problem, std::size_t cap_bytes);

  // Takes a sample, whose value is NaN if it failed. The caller brings the score up to date.
  Entry& add(std::span<const Index> sample, Key key, double value, const double* row);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  // By the key of sample 0. It is null for an unknown point, and holds until the next sample.
  [[nodiscard]] const Entry* find(Key key) const {
    const auto found = places_.find(key);
    return found == places_.end() ? nullptr : &entries_[found->second];
  }
  [[nodiscard]] Index next_held_out() const { return next_held_out_; }
  [[nodiscard]] std::size_t outputs() const { return pools_.size(); }

  // Whether two samples of some point have differed: in any output, or in this one.
  [[nodiscard]] bool has_noise() const { return has_noise(0) || !noisy_constraints_.empty(); }
  [[nodiscard]] bool has_noise(std::size_t output) const { return pools_[output].has_noise(); }
  [[nodiscard]] const std::vector<std::size_t>& noisy_constraints() const {  // as outputs
    return noisy_constraints_;
  }
  // The variance of one sample: of a point near the answer or the limit, or of this point.
  [[nodiscard]] double variance(std::size_t output) const { return pools_[output].variance(); }
  [[nodiscard]] double variance(const Entry& entry, std::size_t output) const;

  // The standard errors by which the mean of `count` samples must clear a limit for a claim.
  [[nodiscard]] double significance(double count) const;
  [[nodiscard]] double tolerance() const { return problem_.tolerance.value_or(0); }
  // Whether every sample of the point has been 0, in a constraint that is never negative, such as
  // max(0, excess). No mean can clear that limit, so enough such samples show that it is kept.
  [[nodiscard]] bool is_clipped(const Entry& entry, std::size_t output) const {
    return !has_been_negative_[output] && entry.row[output - 1] == 0;
  }
  // By how much the noisy constraints' upper bounds exceed their limits: 0 if the point is shown
  // to keep them. `extra` standard errors make the test stricter.
  [[nodiscard]] double doubt(const Entry& entry, double extra = 0) const;
  // How far above the mean of the held-out samples the point's true objective may lie.
  [[nodiscard]] double margin(const Entry& entry) const;

  // The newest point with held-out samples that is shown to be feasible, or else the newest of all.
  // Null if there is none.
  [[nodiscard]] const Entry* answer() const;
  // That point. Where no sample is held out, the even numbers choose a point and the odd ones
  // estimate it. Failing that, it is the known point `lowest`, with its plain mean.
  [[nodiscard]] Report report(Key lowest) const;

 private:
  [[nodiscard]] std::pair<const Entry*, Moments> choose_by_halves() const;
  void add_row(Entry& entry, const double* row);
  void forget_worse_half();
  [[nodiscard]] double bound(const Entry& entry, std::size_t output, double count, double z) const;

  const Problem& problem_;
  std::size_t capacity_;
  std::vector<Entry> entries_;
  std::unordered_map<Key, std::size_t> places_;
  std::vector<NoisePool> pools_;  // of each output
  std::vector<std::size_t> noisy_constraints_;
  std::vector<bool> has_been_negative_;  // for each output
  double repeats_ = 0;                   // samples of a point that already had one
  Index next_held_out_ = kHeldOut;
  Index answered_ = 0;        // the highest number of a held-out sample that did not fail
  std::vector<Key> answers_;  // the last few points with held-out samples, the newest first
};

}  // namespace intfill
