// Reversals (2-opt) and insertions (or-opt) within permutations. They come in families, in which
// each move is one place longer than the one before and begins with the same changes. So a model
// that adds up single changes takes a constant time for each, whatever its length.
#pragma once

#include "models/move_model.hpp"
#include "space/box.hpp"

namespace intfill {

class NestedMoves {
 public:
  // Grows `move`, which is as the last call left it, or else empty. Then it begins a family at one
  // of `places`. It may leave the move empty.
  void next(bool reverses, const Box& box, const Variables& places, const Point& x, Random& random,
            Move& move);
  // How many longer moves the family has.
  [[nodiscard]] std::size_t room() const { return room_; }

 private:
  void begin_family(bool reverses, const Box& box, std::size_t place, Random& random);

  // The places that a reversal grows out from, or the first and the last of the inserted items.
  std::size_t first_ = 0;
  std::size_t last_ = 0;
  std::size_t direction_ = 0;  // of an insertion: 1 or -1, modulo 2^64
  std::size_t length_ = 0;     // the steps that the move has grown by
  std::size_t room_ = 0;
};

}  // namespace intfill
