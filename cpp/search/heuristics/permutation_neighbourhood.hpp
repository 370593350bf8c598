// The moves on one permutation. The kind of move is chosen by its recent gains, and a learnt model
// passes over the moves of that kind that are unlikely to be accepted.
#pragma once

#include "models/permutation_model.hpp"
#include "search/ils/context.hpp"

namespace intfill {

class PermutationNeighbourhood {
 public:
  struct Trial {
    std::size_t kind;
    PermutationMove move;
    bool screened;
    std::size_t considered;  // moves, this one included
  };

  explicit PermutationNeighbourhood(Structure::Block block);

  // Adds a neighbour of x to the worker's group, which may rise by less than `threshold`.
  Trial propose(WorkerContext& context, const Solution& x, double threshold);
  // NaN stands for a rise that is unknown.
  void learn(const Solution& x, const Trial& trial, double rise, bool fresh);
  // For when a move has been accepted.
  void age();
  // Of the recent gains; before the first, of a rise. It is 0 while all outcomes are equal.
  [[nodiscard]] double typical_size() const { return typical_size_; }
  // Whether swaps gain most, and their rises are of very uneven size. It then proposes swaps alone,
  // and screens none, since the model would learn only the largest terms.
  [[nodiscard]] bool is_uneven() const { return is_uneven_; }

 private:
  static constexpr std::size_t kKinds = 4;

  struct Kind {
    PermutationMoves moves;
    PermutationModel model;
    double gains = 0;  // these two fade
    double trials = 0;
  };

  [[nodiscard]] PermutationModel::Items items(const Solution& x) const {
    return {&x.x[block_.first], block_.size};
  }
  std::size_t choose_kind(Random& random) const;
  void open(SearchWorker& worker, const Solution& x, const PermutationMove& move) const;

  Structure::Block block_;
  std::vector<Kind> kinds_;
  double typical_size_ = 0;
  // Of the swaps that went uphill unscreened: their count, and the sums of the rises and their
  // logs.
  double rises_ = 0;
  double rise_sum_ = 0;
  double log_sum_ = 0;
  double lead_ = 0;  // the gains of swaps, less those of the other kinds
  bool is_uneven_ = false;
};

}  // namespace intfill
