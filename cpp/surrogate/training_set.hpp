// The evaluations that the surrogate learns from: all of them at first, and then a selection of
// bounded size. The samples of a noisy point are merged.
#pragma once

#include <vector>

#include "evaluation/archive.hpp"
#include "evaluation/problem.hpp"

namespace intfill {

struct Observation {
  Point x;  // with sample number 0
  Key key;
  // The means of the objectives, to be minimised, and of the measured constraints. NaN if it
  // failed.
  std::vector<double> outputs;
  double samples;
  double violation;

  [[nodiscard]] bool failed() const { return violation == kInfinity; }
};

class TrainingSet {
 public:
  TrainingSet(const Problem& problem, std::size_t capacity)
      : problem_(problem), objectives_(1 + problem.other_objectives()), capacity_(capacity) {}

  [[nodiscard]] const std::vector<Observation>& observations() const { return observations_; }
  // How many entries of the archive it has read.
  [[nodiscard]] std::size_t entries() const { return entries_; }

  // Takes in the new entries, but no held-out sample. Returns true if it has only added
  // observations at the end.
  bool read(const Archive& archive, Random& random);
  // How many others are as good in every objective, and better in one.
  [[nodiscard]] std::size_t dominators(const Observation& observation) const;
  // The places of the observations, by violation and then by that number.
  [[nodiscard]] std::vector<std::size_t> ranking() const;
  void sort();

 private:
  bool add(const Archive& archive, std::size_t j);
  void thin(Random& random);

  const Problem& problem_;
  std::size_t objectives_;
  std::size_t capacity_;
  std::vector<Observation> observations_;
  std::size_t entries_ = 0;
};

}  // namespace intfill
