// A pass over the whole box, which any number of workers may share.
#pragma once

#include "engine/worker.hpp"
#include "space/tiling.hpp"

namespace intfill {

class Sweep {
 public:
  Sweep(const Space& space, const LinearSystem& constraints) : tiling_(space, constraints) {}

  Tiling& tiles() { return tiling_; }
  void rewind() {
    tiling_.rewind();
    open_ = 0;
  }
  [[nodiscard]] bool all_proposed() const { return tiling_.finished(); }
  [[nodiscard]] bool finished() const { return all_proposed() && open_ == 0; }

  // Has the next points evaluated, `most` at the most. `corner` is scratch space.
  Task evaluate_next(SearchWorker& worker, Solution& corner, std::size_t most);

 private:
  Tiling tiling_;
  Tile tile_;
  Point point_;
  std::size_t open_ = 0;  // workers that wait for outcomes
};

}  // namespace intfill
