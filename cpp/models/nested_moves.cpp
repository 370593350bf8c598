#include "models/nested_moves.hpp"

namespace intfill {

void NestedMoves::begin_family(bool reverses, const Box& box, std::size_t place, Random& random) {
  const auto [start, size] = *std::ranges::find_if(
      box.structure()->permutations(),
      [&](const Structure::Block& block) { return place - block.first < block.size; });
  const std::size_t before = place - start;
  const std::size_t after = size - 1 - before;
  first_ = place;
  length_ = 0;
  if (reverses) {
    const std::size_t middle = after > 1 && random.coin() ? 1 : 0;  // places that stay
    last_ = place + 1 + middle;
    room_ = std::min(before + 1, after - middle);
    return;
  }
  direction_ = random.coin() ? 1 : SIZE_MAX;
  const std::size_t ahead = direction_ == 1 ? after : before;
  constexpr std::size_t kMostItems = 4;  // each adds a change to every move
  const std::size_t items =
      random.coin() ? 1 : random.any_scale(std::min((ahead + 1) / 2, kMostItems));
  last_ = place + direction_ * (items - 1);
  room_ = ahead + 1 - items;
}

void NestedMoves::next(bool reverses, const Box& box, const Variables& places, const Point& x,
                       Random& random, Move& move) {
  if (room_ == 0 || move.empty()) {
    move.reset();
    begin_family(reverses, box, random.pick(places), random);
    if (room_ == 0) return;
  }
  --room_;
  if (reverses) {
    move.kept = move.size();
    move.push_back({first_ - length_, x[last_ + length_]});
    move.push_back({last_ + length_, x[first_ - length_]});
  } else {
    const std::size_t shift = direction_ * (length_ + 1);
    move.resize(move.kept = length_);
    move.push_back({first_ + shift - direction_, x[last_ + shift]});
    for (std::size_t at = first_; at != last_ + direction_; at += direction_)
      move.push_back({at + shift, x[at]});
  }
  ++length_;
}

}  // namespace intfill
