// First-improvement descent, one variable at a time. Each variable has a stride that doubles on
// success and shrinks on failure, as in Hooke and Jeeves's pattern search.
#pragma once

#include "search/ils/active_queue.hpp"
#include "search/ils/context.hpp"

namespace intfill {

// The first stride of a descent from a random point, as a share of each range. Longer strides cross
// more small local minima, and take longer to shrink.
inline constexpr double kFirstStride = 0.4;

class Descent {
 public:
  explicit Descent(WorkerContext& context)
      : context_(context),
        worker_(context.worker),
        shared_(context.shared),
        box_(context.box),
        queue_(context.box) {
    coarsen();
  }
  explicit(false) operator TaskStack&() const { return worker_; }

  // Makes every variable active, with a stride of this share of its range.
  void activate_all(double share);
  // Makes only the variables that a move may have affected active, with strides to match the move.
  void activate_after(const Checkpoint& from, const Solution& to);
  // Adds every variable to the active ones, with strides to match a move.
  void widen_after(const Checkpoint& from, const Solution& to);
  // Real variables are first searched coarsely, since most minima do not deserve more. refine()
  // activates them at a finer resolution, and says whether there was one.
  void coarsen();
  bool refine();
  void stop() { queue_.clear(); }
  [[nodiscard]] bool finished() const { return queue_.empty(); }

  // Tries the active variables, for at most `passes` passes over them.
  Task run(Solution& x, std::size_t passes);
  // The pattern move: goes on along the net move since `anchor`, twice as far each time.
  Task extrapolate(Solution& x, const Checkpoint& anchor);
  // Moves x to a lower point of N(x), if there is one.
  Task verify(Solution& x);

 private:
  [[nodiscard]] double share_moved(std::size_t i, Index from, Index to) const;
  bool propose(const Solution& x, std::size_t i);
  void propose_group(const Solution& x);
  void read_group(Solution& x);
  void shrink_stride(std::size_t i, double rise);
  void on_failure(std::size_t i, double rise);
  void on_success(std::size_t i);
  void accept(Solution& x, std::size_t j);
  Task combine_gains(Solution& x);

  WorkerContext& context_;
  SearchWorker& worker_;
  SharedState& shared_;
  const Box& box_;
  ActiveQueue queue_;
  Variables tried_;                 // the variable of each point of the group
  SmallVector<std::size_t> gains_;  // the points of the group that beat x, best first
  SmallVector<Change> combined_;
  Variables shuffled_;
  Variables moved_;
  Checkpoint pass_start_;
};

}  // namespace intfill
