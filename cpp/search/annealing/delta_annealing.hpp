// Annealing on the user's delta, in one chain or several. Now and then the best point of a chain is
// evaluated, which gives every value that is reported, and shows whether delta is right.
#pragma once

#include "search/annealing/objective_model.hpp"
#include "search/delta_point.hpp"

namespace intfill {

class DeltaAnnealing final : Chains {
 public:
  // `planned` is the length of the run, in evaluations. A short one checks delta less.
  DeltaAnnealing(const Problem& problem, double planned);
  ~DeltaAnnealing() override;

  // Each chain anneals from x, which is feasible. They share the cycle's length, which counts calls
  // of delta. Adds the work of one chain to `work`, in such calls.
  Task anneal(SearchWorker& worker, const Solution& x, Cycle cycle, TimeSpan span, double& work);
  // What the first chain's last cycle added to the value of x.
  [[nodiscard]] double change() const;
  // For another problem on the same space.
  void reset() { checked_ = 0; }

 private:
  struct Chain;

  bool advance(std::size_t k, std::uint64_t calls) override;
  void run_stretch(SearchWorker& worker, std::uint64_t calls);
  Task check_moves(SearchWorker& worker, Chain& chain, std::uint64_t count);
  Task report(SearchWorker& worker, Chain& chain);

  const Problem& problem_;
  SmallVector<std::unique_ptr<Chain>, 2> chains_;
  const Shortcuts* shortcuts_ = nullptr;
  TimeSpan span_;
  Solution tried_;
  std::uint64_t first_checks_;
  std::uint64_t checked_ = 0;  // the most moves in a row that have been held against the objective
};

}  // namespace intfill
