// N(x): the points x + e_i and x - e_i that lie in the box, in the order +e_1, -e_1, +e_2, ...
// Along a variable with no order, every other value is a neighbour. Within a permutation the
// neighbours are the swaps. An inactive variable has none, and nor has a real one.
#pragma once

#include <span>

#include "space/box.hpp"

namespace intfill {

// Calls visit(variable, index) for each neighbour along the free variable i, if that is active.
template <class Visit>
void for_each_neighbour(const Box& box, std::span<const Index> x, std::size_t i, Visit&& visit) {
  const Index at = x[i];
  if (box.unordered(i)) {
    for (Index other = 0; other <= box.last(i); ++other) {
      if (other != at) visit(i, other);
    }
  } else if (!box.real(i)) {
    if (at < box.last(i)) visit(i, at + 1);
    if (at > 0) visit(i, at - 1);
  }
}

// The same for each point of N(x) but x itself. A swap is listed from both of its places.
template <class Visit>
void for_each_neighbour(const Box& box, std::span<const Index> x, Visit&& visit) {
  const Flags active = box.structure() != nullptr ? box.active(x) : Flags();
  for (const std::size_t i : box.free()) {
    if (active.empty() || active[i]) for_each_neighbour(box, x, i, visit);
  }
}

// One neighbour along the free variable i, each as likely as another.
inline Index any_neighbour(const Box& box, std::size_t i, Index at, Random& random) {
  if (box.unordered(i)) return box.draw_other(random, i, at);
  return at == 0 || (at < box.last(i) && random.coin()) ? at + 1 : at - 1;
}

}  // namespace intfill
