// One move for each variable in turn, with no memory of rises. It takes the place of a MoveList
// where that memory would not repay its time.
#pragma once

#include "space/box.hpp"
#include "util/random.hpp"

namespace intfill {

struct PlainSweep {
  struct Step {
    // The values of a Choice come at random. In a fixed order, a move and its reverse would not be
    // equally likely, and the chain would not settle to the Boltzmann distribution.
    [[nodiscard]] Index target(Index at, std::uint32_t bits) {
      if (last == 1) return 1 - at;
      if (stride == 0) {
        const Index other = bits * last >> 32;
        return other + (other >= at ? 1 : 0);
      }
      upwards = (upwards && at != last) || at == 0;
      return upwards ? at + std::min(stride, last - at) : at - std::min(stride, at);
    }
    // An ordered variable keeps its direction until a move is rejected. One rejection in two halves
    // its stride, and one gain in eight doubles it.
    void reject(std::uint32_t bits) {
      upwards = !upwards;
      if (stride > 1 && bits >> 31 == 0) stride /= 2;
    }
    void gain(std::uint32_t bits) {
      if (bits >> 29 == 0 && stride <= last / 2) stride *= 2;
    }

    std::size_t variable;
    Index last;
    Index stride;  // 0 for a variable with no order, or with two values
    bool upwards;
  };

  void start(const Box& box, Random& random) {
    steps.clear();
    for (const std::size_t i : box.free()) {
      const Index stride = box.ranged(i) ? std::max<Index>(box.last(i) / 4, 1) : 0;
      steps.push_back({i, box.last(i), stride, stride > 0 && random.coin()});
    }
    next = steps.begin();
    bits = random.bits();
  }
  // Roughly how many it takes until the strides are short.
  [[nodiscard]] double moves_to_shorten() const {
    double halvings = 0;
    for (const Step& step : steps)
      halvings += step.stride > 1 ? static_cast<int>(std::bit_width(step.stride)) : 0;
    return 1.5 * halvings;
  }
  // Knuth's linear congruential generator, which takes two instructions.
  static std::uint64_t after(std::uint64_t bits) {
    return bits * 6364136223846793005 + 1442695040888963407;
  }

  SmallVector<Step, 32> steps;
  Step* next = nullptr;
  std::uint64_t bits = 0;  // the high half for the next move's threshold, the low for its step
};

}  // namespace intfill
