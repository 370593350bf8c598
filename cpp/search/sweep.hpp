// A pass over the whole box, which any number of lanes may share.
#pragma once

#include "lattice/tiling.hpp"
#include "search/lane.hpp"

namespace intfill {

class Sweep {
 public:
  Sweep(const Space& space, const LinearSystem& constraints) : tiling_(space, constraints) {}

  Tiling& tiles() { return tiling_; }
  [[nodiscard]] bool all_proposed() const { return tiling_.finished(); }
  [[nodiscard]] bool finished() const { return all_proposed() && open_ == 0; }

  // Has the next points evaluated, `most` at the most. `corner` is scratch space.
  static Task take_turn(Lane& lane, Sweep& sweep, Spot& corner, std::size_t most);

 private:
  Tiling tiling_;
  Tile tile_;
  Point point_;
  std::size_t open_ = 0;  // lanes that wait for outcomes
};

}  // namespace intfill
