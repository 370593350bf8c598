// Enumerates a box in constant memory, as tiles, skipping what linear constraints rule out.
// A box with a Structure comes one point to a tile, and nothing is skipped.
#pragma once

#include <cstdint>
#include <vector>

#include "space/linear_system.hpp"
#include "space/space.hpp"

namespace intfill {

// A sub-box: the variables before `split` are fixed, `split` runs over consecutive indices, and
// those after it run over their whole range, the last one fastest.
struct Tile {
  Point first;
  std::size_t split = 0;
  std::size_t size = 0;
  std::size_t done = 0;  // points at its start that need no more evaluation

  // Writes the tile's point of the given rank.
  void locate(const Box& box, std::size_t rank, Point& point) const;
};

// Steps to the next point of the box. Returns the first variable that changed.
inline std::size_t advance(const Box& box, Point& point) {
  std::size_t i = point.size() - 1;
  for (; i > 0 && point[i] == box.last(i); --i) point[i] = 0;
  point[i] = point[i] == box.last(i) ? 0 : point[i] + 1;
  return i;
}

class Tiling {
 public:
  Tiling(const Space& space, const LinearSystem& constraints)
      : space_(space), constraints_(constraints) {
    rewind();
  }

  // Starts again, on the space as it now is.
  void rewind();
  [[nodiscard]] bool finished() const { return ended_ && returned_.empty(); }
  // Writes the next tile, of at most `most` points. Returns false at the end, and also after a long
  // stretch of points that are ruled out, so that no call takes long.
  bool next(std::size_t most, Tile& tile);
  // Takes back a tile that was left unfinished.
  void give_back(const Tile& tile) { returned_.push_back(tile); }

 private:
  enum class Verdict : std::uint8_t { none, some, all };
  struct Range {
    double low = 0;
    double high = 0;
  };
  // What the rows of one variable held before it was fixed, so that undoing is exact.
  struct Saved {
    double fixed;
    Range rest;
  };

  [[nodiscard]] Verdict judge(std::size_t row) const;
  Verdict fix(Index low, Index high);
  void release();
  void move_past(Index index);
  [[nodiscard]] Index alike(Verdict verdict, Index most);

  const Space& space_;
  const LinearSystem& constraints_;
  Point at_;
  std::size_t depth_ = 0;             // the variables before this one are fixed
  std::vector<std::uint64_t> below_;  // the points of the variables after each one
  std::vector<Range> spans_;          // each variable's lowest and highest value
  std::vector<double> fixed_;         // each row's activity from the fixed variables
  std::vector<Range> rest_;           // what the other variables can add to each row
  std::vector<Saved> saved_;
  std::size_t undecided_ = 0;  // rows that some completion may break
  std::vector<Tile> returned_;
  bool ended_ = false;
};

}  // namespace intfill
