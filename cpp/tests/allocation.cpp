// Counts allocations, by replacing the program's operator new.
#include <cstdlib>
#include <new>

#include "tests/support.hpp"

namespace {

thread_local std::uint64_t allocations = 0;

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(std::max<std::size_t>(size, 1));
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

namespace intfill::tests {

// Tables grow and minima are listed, so the count is not zero. Model fits allocate their matrices,
// and with this many variables the default search makes none.
TEST_CASE("an evaluation allocates nothing") {
  for (const std::string method : kMethods) {
    for (const std::size_t batch_size : {1, 64}) {
      CAPTURE(method);
      CAPTURE(batch_size);
      const auto space = method == "exhaustive" ? cube(4, -7, 7) : cube(40, -1000, 1000);
      Run run({space}, {.method = method, .options = tireless(method), .batch_size = batch_size});
      run.limit({.max_evals = 50'625});
      const auto evaluator = evaluator_of(rippled, *space);
      const std::uint64_t before = allocations;
      solve(run, *evaluator);
      const std::uint64_t made = allocations - before;
      CHECK(run.ledger().counts.evaluations == 50'625);
      CHECK(made > 0);
      CHECK(made < 2'500);
    }
  }
}

}  // namespace intfill::tests
