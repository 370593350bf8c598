#include <map>

#include "tests/support.hpp"

namespace intfill::tests {
namespace {

// Stores keys 0 to count - 1, spread by a stride, with numbers that follow from each key.
void fill(EvaluationCache& cache, std::size_t width, Key stride, Key count) {
  for (Key k = 0; k < count; ++k) {
    double* entry = cache.insert(k * stride);
    for (std::size_t j = 0; entry != nullptr && j < width; ++j) {
      entry[j] = static_cast<double>(k + j);
    }
  }
}

Key count_kept(const EvaluationCache& cache, std::size_t width, Key stride, Key count) {
  Key kept = 0;
  for (Key k = 0; k < count; ++k) {
    const double* entry = cache.find(k * stride);
    for (std::size_t j = 0; entry != nullptr && j < width; ++j) {
      if (entry[j] != static_cast<double>(k + j)) FAIL("a wrong entry for key ", k);
    }
    kept += entry != nullptr ? 1 : 0;
  }
  return kept;
}

}  // namespace

TEST_CASE("under its cap the cache keeps every entry, and grows only as it fills") {
  for (const std::size_t width : {1, 5}) {
    const Key stride = width == 1 ? 1 : Key{1} << 40;
    EvaluationCache cache(width, kDefaultMemoBytes);
    CHECK(cache.bytes() <= 4096);
    fill(cache, width, stride, 200'000);
    CHECK(count_kept(cache, width, stride, 400'000) == 200'000);
    CHECK(cache.bytes() < (width + 1) * sizeof(double) * 200'000 * 8);
    CHECK_FALSE(cache.has_forgotten());
  }
}

TEST_CASE("past its cap the cache forgets, and never lies") {
  for (const std::size_t cap : {kMinMemoBytes, std::size_t{100'000}, std::size_t{5} << 20}) {
    CAPTURE(cap);
    const Key count = cap / 16;
    EvaluationCache cache(2, cap);
    fill(cache, 2, 3, count);
    CHECK(cache.bytes() <= cap);
    CHECK(cache.has_forgotten());
    CHECK(count_kept(cache, 2, 3, count) < count);
    CHECK(cache.find((count - 1) * 3) != nullptr);
  }
}

TEST_CASE("a cache that keeps all turns new entries away") {
  EvaluationCache cache(1, kMinMemoBytes);
  cache.keep_all(true);
  fill(cache, 1, 1, 10'000);
  CHECK(count_kept(cache, 1, 1, 100) == 100);
  CHECK(cache.find(9'999) == nullptr);
}

TEST_CASE("reserved entries stay in place, and can be taken back") {
  Random random(0);
  EvaluationCache cache(1, 200'000);
  std::map<Key, double> stored;
  for (std::size_t count = 1; cache.reserve(count); count = 1 + random.below(60)) {
    std::map<Key, double*> held;
    for (std::size_t k = 0; k < count; ++k) {
      const Key key = random.below(20'000);
      const auto [entry, is_new] = cache.find_or_insert(key);
      REQUIRE(is_new == (!stored.contains(key) && !held.contains(key)));
      if (is_new) held[key] = entry;
    }
    for (const auto& [key, entry] : held) {
      REQUIRE(cache.find(key) == entry);
      if (random.below(4) == 0) {
        EvaluationCache::erase(entry);
      } else {
        stored[key] = *entry = random.uniform();
      }
    }
  }
  CHECK(stored.size() > 4000);
  CHECK_FALSE(cache.has_forgotten());
  for (Key key = 0; key < 20'000; ++key) {
    const double* const entry = cache.find(key);
    REQUIRE((entry != nullptr ? *entry : -1) == (stored.contains(key) ? stored[key] : -1));
  }
}

TEST_CASE("a search goes on past the cache's cap, and its claims stay true") {
  for (const std::string method : {"auto", "tian-zhang"}) {
    int past_the_cap = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      CAPTURE(method);
      CAPTURE(seed);
      Random random(seed);
      Landscape land(random, {.most_variables = 3, .widest = 20});
      if (land.points.size() < 400) continue;
      Run run({land.space}, {find_method(method), tireless(method), seed, kMinMemoBytes});
      run.limit({.max_evals = land.points.size()});
      solve(run, *land.evaluator());
      past_the_cap += run.environment().gateway.cache().has_forgotten() ? 1 : 0;
      CHECK(run.best_value() == land.lowest(true));
      const std::size_t best = land.place(run.incumbent().best().x);
      if (run.optimality() != Optimality::unverified) CHECK(land.is_local(best));
      if (run.optimality() == Optimality::global) CHECK(land.f[best] == land.lowest());
    }
    CHECK(past_the_cap > 0);
  }
}

}  // namespace intfill::tests
