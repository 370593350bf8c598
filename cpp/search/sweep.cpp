#include "search/sweep.hpp"

namespace intfill {

Task Sweep::take_turn(Lane& lane, Sweep& sweep, Spot& corner, std::size_t most) {
  const Box& box = lane.box();
  Tile& tile = sweep.tile_;
  lane.begin(corner);
  while (lane.size() < most && sweep.tiling_.next(most - lane.size(), tile)) {
    tile.locate(box, tile.done, sweep.point_);
    if (lane.size() == 0) {
      corner.x = sweep.point_;
      corner.key = box.key(corner.x);
      lane.begin(corner);
    }
    for (std::size_t rank = tile.done; rank < tile.size; ++rank) {
      lane.change_to(sweep.point_);
      lane.add();
      advance(box, sweep.point_);
    }
  }
  ++sweep.open_;
  co_await lane.evaluate(Phase::sweep);
  --sweep.open_;
}

}  // namespace intfill
