// Counts allocations, by replacing the program's operator new.
#include <cstdlib>
#include <new>

#include "driver/many.hpp"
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

// The count begins halfway, after the default search's early model fits, which do allocate. It is
// not zero even then, since tables grow and minima are listed.
TEST_CASE("an evaluation allocates nothing") {
  constexpr std::uint64_t kBudget = 50'625;  // 15^4
  struct Tally {
    std::uint64_t calls = 0;
    std::uint64_t halfway = 0;
  };
  const auto tallied = [](const std::int64_t* x, std::size_t n, void* data) {
    auto& tally = *static_cast<Tally*>(data);
    if (++tally.calls == kBudget / 2) tally.halfway = allocations;
    return rippled(x, n, nullptr);
  };
  for (const std::string method : kMethods) {
    for (const std::size_t batch_size : {1, 64}) {
      CAPTURE(method);
      CAPTURE(batch_size);
      const auto space = method == "exhaustive" ? cube(4, -7, 7) : cube(10, -1000, 1000);
      Run run(
          {space},
          {.method = find_method(method), .options = tireless(method), .batch_size = batch_size});
      run.limit({.max_evals = kBudget});
      Tally tally;
      solve(run, *evaluator_of(tallied, *space, &tally));
      const std::uint64_t made = allocations - tally.halfway;
      CHECK(tally.calls == kBudget);
      CHECK(tally.halfway > 0);
      CHECK(made < kBudget / 2 / 10);
    }
  }
}

TEST_CASE("a row of a batch of short solves allocates nothing") {
  constexpr std::size_t kRows = 60;
  const auto noting = [](const std::int64_t* x, std::size_t n, void* data) {
    *static_cast<std::uint64_t*>(data) = allocations;
    return rippled(x, n, nullptr);
  };
  for (const std::string method : kMethods) {
    CAPTURE(method);
    Run model({.space = cube(3, 0, method == "exhaustive" ? 4 : 40), .eval_time = 1e-7},
              {.method = find_method(method)});
    model.limit({.max_evals = 125});
    std::array<std::uint64_t, kRows> counts{};
    std::array<std::int64_t, 3 * kRows> x{};
    std::array<double, kRows> fun{};
    std::array<std::int64_t, kRows> nfev{};
    std::array<bool, kRows> success{};
    const Rows rows{.count = kRows,
                    .data = reinterpret_cast<std::byte*>(counts.data()),
                    .stride = sizeof(std::uint64_t),
                    .x = x.data(),
                    .fun = fun.data(),
                    .nfev = nfev.data(),
                    .success = success.data()};
    RowCounts made;
    solve_many(model, {reinterpret_cast<void*>(+noting)}, rows, 1, true, [] {}, made);
    CHECK(success.back());
    CHECK(counts[2] > 0);
    CHECK(counts.back() == counts[2]);
  }
}

}  // namespace intfill::tests
