// The user's incremental objective: what a change of one variable adds to the value.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "space/space.hpp"

namespace intfill {

struct Delta {
  enum class Values : std::uint8_t { integers, reals, indices };  // what x holds

  // With T as the type of the values, and null if there is none:
  void* delta = nullptr;    // double (const T* x, size_t n, size_t i, T value, void* data)
  void* on_move = nullptr;  // void (const T* x, size_t n, size_t i, T old, void* data)
  void* data = nullptr;
  Values values = Values::integers;
  std::size_t chains = 1;  // that may call it at once
  // For functions that cannot throw: it throws what the latest call on this thread has raised.
  void (*rethrow)() = nullptr;
};

// Delta and the objective disagree on the change that leads from one point to another.
struct DeltaMismatch : std::invalid_argument {
  DeltaMismatch(const Space& space, Point start, Point end, double by_delta, double by_fun);

  Point from;
  Point to;
  double predicted;
  double actual;
};

}  // namespace intfill
