// A sweep of the box with a native objective, a tile at a time. It visits the points that workers
// would, in the same order, but passes to the gateway only those that may improve on the best.
#pragma once

#include <vector>

#include "driver/solve.hpp"

namespace intfill {

class TileSweep {
 public:
  static bool suits(const Solve& solve);

  explicit TileSweep(Solve& solve);
  void execute();

 private:
  struct Slot {
    TileJob job;
    std::atomic<bool> ended{false};
  };

  [[nodiscard]] std::uint64_t round_size() const;
  std::size_t fill_round(std::uint64_t& left);
  void evaluate(std::size_t member, Slot& slot);
  void commit(const TileJob& job);

  Solve& solve_;
  Run& run_;
  Tiling& tiling_;
  Slot one_;
  std::vector<Slot> many_;
  std::span<Slot> slots_;  // one of those two
  Point point_;
  ThreadPool pool_;
};

}  // namespace intfill
