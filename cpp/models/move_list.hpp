// The smallest moves from a point: a step of one variable, or a swap within a permutation. Each
// remembers its last rise, so that a sweep can pass over those that would surely be rejected.
#pragma once

#include <bit>

#include "models/row_keeper.hpp"

namespace intfill {

// A draw from the exponential distribution, by reading a float's bits as its logarithm. It is
// within 0.06 of the exact value, and calls no function.
constexpr float exponential(std::uint64_t bits) {
  const auto uniform = static_cast<float>(static_cast<std::int32_t>(bits >> 33 | 1));
  constexpr auto kTop = std::bit_cast<std::int32_t>(0x1p31F);
  return static_cast<float>(kTop - std::bit_cast<std::int32_t>(uniform)) * (0.6931F / 0x1p23F);
}

class MoveList {
 public:
  enum class Kind : std::uint8_t { flip, up, down, value, any_value, swap };
  struct Entry {
    Index to;      // for a swap, the other place; the present index if there is no such move now
    Index stride;  // of `up` and `down`
    std::uint32_t variable;
    Kind kind;
  };
  // Some moves in a row. Each is accepted if it rises by less than its draw times the temperature.
  struct Run {
    std::size_t first = 0;
    std::size_t count = 0;
    std::uint32_t worth_trying = 0;  // a bit for each
    const float* draws = nullptr;
  };

  // Roughly how many there are.
  static std::size_t count(const Box& box);
  void start(const Box& box, const Point& x, Random& random);
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  const Entry& operator[](std::size_t k) const { return entries_[k]; }

  // Gives the moves that come after `run`.
  void screen(Run& run, double temperature, Random& random) const;

  void note(std::size_t k, double rise) {
    const float scaled = in_units(rise);
    const float error = scaled - rises_[k];
    if (std::abs(error) < kLargest) {
      const double square = static_cast<double>(error) * error;
      fourths_ += square * square;
      aged_squares_ += square * static_cast<std::int32_t>(now_ - seen_[k]);
      ++noted_;
    }
    rises_[k] = scaled;
    seen_[k] = now_;
  }
  // Halves the stride of a move that has failed, or draws its next value.
  void vary(const Box& box, const Point& x, std::size_t k, Random& random);
  // Call it before x changes by a move. `k` is the move's entry, or size() if it has none.
  void follow(const Box& box, const Point& x, std::span<const Change> move, std::size_t k,
              double rise) {
    now_ += move.size();
    if (move.size() > 1 || k == size() || entries_[k].kind != Kind::flip)
      return follow_other(box, x, move, k, rise);
    entries_[k].to ^= 1;
    rises_[k] = in_units(-rise);
    seen_[k] = now_;
  }
  // Takes in how quickly rises have been going out of date. `typical` is the size of a rise.
  void revise(double typical);

 private:
  // Rises are kept as floats, in units of a typical one, so that a sweep takes several at a time.
  static constexpr float kLargest = 1e15F;
  static constexpr float kNoMove = std::numeric_limits<float>::infinity();
  static constexpr float kUnknown = -kNoMove;

  [[nodiscard]] float in_units(double rise) const {
    return std::abs(rise * scale_) < kLargest ? static_cast<float>(rise * scale_) : kUnknown;
  }
  void aim(const Box& box, Index at, std::size_t k);
  void follow_other(const Box& box, const Point& x, std::span<const Change> move, std::size_t k,
                    double rise);
  void list_entries(const Box& box, Random& random);
  [[nodiscard]] std::span<const std::uint32_t> entries_of(std::size_t i) const {
    return {listed_.data() + first_[i], listed_.data() + first_[i + 1]};
  }

  SmallVector<Entry, 32> entries_;
  SmallVector<float, 64> rises_;
  SmallVector<std::uint32_t, 64> seen_;    // now_, when the rise was noted
  SmallVector<std::uint32_t, 32> listed_;  // the entries of each variable in turn
  SmallVector<std::uint32_t, 32> first_;   // where each variable begins there
  std::size_t layer_ = 0;  // the number of variables, if some have an entry for each value
  double scale_ = 0;       // NaN until a typical rise is known
  std::uint32_t now_ = 0;  // the changes made so far
  // Sums over the differences between remembered and new rises: their fourth powers, their squares
  // times the memory's age, and their count.
  double fourths_ = 0;
  double aged_squares_ = 0;
  double noted_ = 0;
  float doubt_ = 0;  // the square of the margin that one change adds
};

}  // namespace intfill
