// A sum of small tables, one for each variable and one for each edge of a graph: a pairwise Markov
// random field. A variable has a few levels, and every table is 0 wherever one of them is at 0.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "util/random.hpp"

namespace intfill {

class PairwiseModel {
 public:
  static constexpr std::size_t kMostLevels = 5;
  using Levels = std::vector<std::uint8_t>;
  using Table = std::array<double, kMostLevels>;
  using PairTable = std::array<Table, kMostLevels>;

  // `counts` has the number of levels of each variable.
  explicit PairwiseModel(Levels counts)
      : counts_(std::move(counts)), singles_(counts_.size()), edges_(counts_.size()) {}

  Table& single(std::size_t i) { return singles_[i]; }
  [[nodiscard]] bool has_edge(std::size_t i, std::size_t j) const;
  // The rows of the table are the levels of i.
  void add_edge(std::size_t i, std::size_t j, const PairTable& table);

  // The change when variable i goes from level 0 to `level`, with the others at `levels`.
  [[nodiscard]] double effect(const Levels& levels, std::size_t i, std::size_t level) const;
  // Simulated annealing from `levels`, which end at a point that is no higher. Returns the work
  // done.
  double anneal(Levels& levels, std::size_t sweeps, Random& random) const;

 private:
  class Walker;
  struct Edge {
    std::size_t other;
    PairTable table;
  };

  void cross(Levels& levels, const Levels& other) const;

  Levels counts_;
  std::vector<Table> singles_;
  std::vector<std::vector<Edge>> edges_;
};

}  // namespace intfill
