// The larger moves of annealing, which are too many to list and so are drawn at random.
#pragma once

#include "models/nested_moves.hpp"

namespace intfill {

class RandomMoves {
 public:
  enum class Kind : std::uint8_t {
    jump,       // one ordered variable goes any distance
    pair,       // two variables take a step, or exchange their values
    pattern,    // a run of recent steps is made again, or undone; this follows a narrow valley
    reversal,   // of a part of a permutation (2-opt)
    insertion,  // of some items of a permutation elsewhere (or-opt)
  };
  static constexpr std::size_t kKinds = 5;

  // With `singly`, no move will be left as it was drawn.
  void start(const Box& box, bool singly);
  [[nodiscard]] bool has(Kind kind) const;
  // Of the variables that can jump, in steps, with none counted as longer than 256.
  [[nodiscard]] double mean_range(const Box& box) const;
  // Replaces the last move, which must be empty unless it is of this kind and as it was drawn. It
  // may leave the move empty. Returns the steps that it took.
  std::size_t draw(Kind kind, const Box& box, const Point& x, Random& random, Move& move);
  // Call it before x changes.
  void follow(const Box& box, const Point& x, const auto& move) {
    if (ranged_.empty()) return;
    for (const auto [i, index] : move) {
      if (box.ranged(i)) steps_[made_++ % kRemembered] = {i, index - x[i]};
    }
  }

 private:
  static constexpr std::size_t kRemembered = 256;

  void draw_jump(const Box& box, const Point& x, Random& random, Move& move) const;
  void draw_pair(const Box& box, const Point& x, Random& random, Move& move) const;
  std::size_t draw_pattern(const Box& box, const Point& x, Random& random, Move& move);

  Variables ranged_;
  Variables loose_;  // the free variables outside permutations
  Variables placed_;
  NestedMoves nested_;
  bool singly_ = false;
  std::array<Change, kRemembered> steps_;  // the differences of the indices, modulo 2^64
  std::size_t made_ = 0;
  Point sums_;  // 0, apart from within draw_pattern()
};

}  // namespace intfill
