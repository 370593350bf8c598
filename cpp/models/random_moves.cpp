#include "models/random_moves.hpp"

#include "space/neighbourhood.hpp"

namespace intfill {

void RandomMoves::start(const Box& box, bool singly) {
  singly_ = singly;
  ranged_.clear();
  loose_.clear();
  placed_.clear();
  made_ = 0;
  sums_.assign(box.dimension(), 0);
  for (const std::size_t i : box.free()) {
    (box.permuted(i) ? placed_ : loose_).push_back(i);
    if (box.ranged(i)) ranged_.push_back(i);
  }
}

bool RandomMoves::has(Kind kind) const {
  if (kind == Kind::jump) return !ranged_.empty();
  if (kind == Kind::pair) return loose_.size() > 1;
  return kind == Kind::pattern ? ranged_.size() > 1 : placed_.size() > 2;
}

double RandomMoves::mean_range(const Box& box) const {
  Index sum = 0;
  for (const std::size_t i : ranged_) sum += std::min<Index>(box.last(i), 256);
  return static_cast<double>(sum) / static_cast<double>(ranged_.size());
}

std::size_t RandomMoves::draw(Kind kind, const Box& box, const Point& x, Random& random,
                              Move& move) {
  const bool is_nested = kind == Kind::reversal || kind == Kind::insertion;
  if (singly_ || !is_nested) move.reset();
  if (is_nested) {
    const auto grow = [&] { nested_.next(kind == Kind::reversal, box, placed_, x, random, move); };
    grow();
    if (!singly_) return move.size() - move.kept;
    for (std::size_t more = random.up_to(nested_.room()); more > 0; --more) grow();
    move.kept = 0;
    return move.size();
  }
  if (kind == Kind::pattern) return draw_pattern(box, x, random, move);
  kind == Kind::pair ? draw_pair(box, x, random, move) : draw_jump(box, x, random, move);
  return move.size();
}

void RandomMoves::draw_jump(const Box& box, const Point& x, Random& random, Move& move) const {
  const std::size_t i = random.pick(ranged_);
  const Index to = random.coin()
                       ? box.draw(random, i)
                       : box.step(i, x[i], random.sign(), 1 + random.any_scale(box.last(i) / 2));
  if (to != x[i]) move.push_back({i, to});
}

void RandomMoves::draw_pair(const Box& box, const Point& x, Random& random, Move& move) const {
  const std::size_t count = loose_.size();
  const std::size_t a = random.below(count);
  const std::size_t b = a + 1 + random.below(count - 1);
  const std::size_t i = loose_[a];
  const std::size_t j = loose_[b < count ? b : b - count];
  if (box.unordered(i) && box.unordered(j) && box.last(i) == box.last(j) && x[i] != x[j]) {
    move.push_back({i, x[j]});
    move.push_back({j, x[i]});
  } else {
    for (const std::size_t each : {i, j})
      move.push_back({each, any_neighbour(box, each, x[each], random)});
  }
}

std::size_t RandomMoves::draw_pattern(const Box& box, const Point& x, Random& random, Move& move) {
  const std::size_t kept = std::min(made_, kRemembered);
  if (kept < 2) return 0;
  const std::size_t longest = std::min<std::size_t>(kept, 8 * ranged_.size());
  const std::size_t length = 1 + random.any_scale(longest - 1);
  const std::size_t end = made_ + 1 - random.any_scale(kept - length + 1);
  const Index sign = random.below(4) == 0 ? kUnlimited : 1;
  for (std::size_t k = end - length; k < end; ++k)
    sums_[steps_[k % kRemembered].variable] += steps_[k % kRemembered].index;
  for (std::size_t k = end - length; k < end; ++k) {
    const std::size_t i = steps_[k % kRemembered].variable;
    const Index to = x[i] + sign * std::exchange(sums_[i], 0);
    if (to != x[i] && to <= box.last(i)) move.push_back({i, to});
  }
  return 2 * length;
}

}  // namespace intfill
