// One solve for each row of an array, on threads. Each thread uses one run for all its rows.
#pragma once

#include "driver/native.hpp"
#include "driver/solve.hpp"

namespace intfill {

struct Rows {
  std::size_t count = 0;
  std::byte* data = nullptr;
  std::ptrdiff_t stride = 0;  // bytes
  // If this is not empty, the objective gets a copy of it, with the row's address as its first
  // word.
  std::span<const std::uintptr_t> arguments = {};
  const std::int64_t* bounds = nullptr;  // n pairs for each row, or null
  // For each row, or for all if the stride is 0; or null. With `are_values` they are plain
  // integers.
  const Index* starts = nullptr;
  std::size_t starts_stride = 0;
  bool starts_are_values = false;

  // The results. Those of a row that is not finished stay as they are.
  void* x = nullptr;  // n values for each row
  bool real_x = false;
  double* fun = nullptr;
  std::int64_t* nfev = nullptr;
  bool* success = nullptr;
};

struct RowCounts {
  std::atomic<std::size_t> finished{0};
  std::atomic<std::size_t> global{0};  // those whose best point is proved
  std::size_t errors = 0;              // those that an exception ended
  std::size_t first_error_row = 0;
  std::exception_ptr first_error;
};

// Each row is solved as `model` would be. An exception of the objective ends its row alone, unless
// `stops_at_error`. `tick` is called on this thread a few times a second, and may throw to stop the
// solves.
void solve_many(const Run& model, const NativeFunction& function, const Rows& rows,
                std::size_t threads, bool stops_at_error, const std::function<void()>& tick,
                RowCounts& counts);

}  // namespace intfill
