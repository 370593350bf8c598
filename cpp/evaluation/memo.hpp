// What is known of each point, by key: a hash table that grows as it fills, up to a cap.
#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "lattice/box.hpp"

namespace intfill {

inline constexpr std::size_t kDefaultMemoBytes = std::size_t{256} << 20;
inline constexpr std::size_t kMinMemoBytes = std::size_t{4} << 10;

// The table is cut into shards of one huge page. They split one at a time, so growing never holds
// two copies of the table. At the cap, a full shard is emptied.
//
// A shard is a row of buckets. A bucket has four hashes and then their entries, which for entries
// of one number is one cache line. It fills from the left, and overflows into the next. Probing
// slot by slot would mispredict a branch in nearly every lookup.
class Memo {
 public:
  // Each entry holds `width` numbers.
  Memo(std::size_t width, std::size_t cap_bytes);

  [[nodiscard]] const double* find(Key key) const {
    const std::uint64_t hash = hash_of(key);
    const Shard& shard = shards_[shard_of(hash)];
    for (const double* bucket = home(shard, hash);; bucket = after(shard, bucket)) {
      std::size_t match = 0;  // from 1
      for (std::size_t k = 0; k < kSlots; ++k) match = tag(bucket, k) == hash ? k + 1 : match;
      if (match != 0) return bucket + kSlots + (match - 1) * width_;
      if (!is_full(bucket)) return nullptr;
    }
  }
  // Room for the numbers of a key that is not yet stored; null if the memo is full and keeps all.
  double* insert(Key key) {
    const std::uint64_t hash = hash_of(key);
    if (shards_[shard_of(hash)].count >= limit_ && !make_room(hash)) return nullptr;
    return place(hash);
  }
  void prefetch([[maybe_unused]] Key key) const {
#if defined(__GNUC__)
    const std::uint64_t hash = hash_of(key);
    const double* bucket = home(shards_[shard_of(hash)], hash);
    __builtin_prefetch(bucket);
    __builtin_prefetch(bucket + 2 * kSlots);  // the overflow, or the rest of a wider bucket
    asm volatile("");  // or GCC finds that this function has no effect, and drops its calls
#endif
  }

  // With the final count known, it grows in fewer steps, of at most eightfold.
  void expect(std::uint64_t entries) { expected_ = entries; }
  // At the cap, turn new entries away in place of forgetting old ones.
  void keep_all(bool keep) { keep_all_ = keep; }
  [[nodiscard]] bool has_forgotten() const { return forgotten_; }
  [[nodiscard]] bool nearly_full() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct Release {
    std::size_t alignment;
    void operator()(double* slots) const;
  };
  struct Shard {
    std::unique_ptr<double, Release> slots;
    std::size_t count = 0;
  };

  static constexpr std::size_t kSlots = 4;

  // A bijection. 0 marks an empty slot: no rank maps to it, and a hashed key once in 2^64.
  static std::uint64_t hash_of(Key key) {
    const std::uint64_t z = (key + 1) * 0x9e3779b97f4a7c15;
    return (z ^ (z >> 32)) * 0xbf58476d1ce4e5b9;
  }
  static std::uint64_t tag(const double* bucket, std::size_t k) {
    return std::bit_cast<std::uint64_t>(bucket[k]);
  }
  static bool is_full(const double* bucket) { return tag(bucket, kSlots - 1) != 0; }
  [[nodiscard]] std::size_t shard_of(std::uint64_t hash) const {
    return ((hash >> 32) * shard_count_) >> 32;
  }
  // It goes by the bits after those that choose the shard, so a split keeps the entries in order.
  [[nodiscard]] double* home(const Shard& shard, std::uint64_t hash) const {
    const std::uint64_t rest = ((hash >> 32) * shard_count_) & 0xffffffff;
    return shard.slots.get() + ((rest * buckets_) >> 32) * stride_;
  }
  [[nodiscard]] double* after(const Shard& shard, const double* bucket) const {
    const std::size_t next = static_cast<std::size_t>(bucket - shard.slots.get()) + stride_;
    return shard.slots.get() + (next == buckets_ * stride_ ? 0 : next);
  }
  double* place(std::uint64_t hash) {
    Shard& shard = shards_[shard_of(hash)];
    double* bucket = home(shard, hash);
    while (is_full(bucket)) bucket = after(shard, bucket);
    std::size_t used = 0;
    for (std::size_t k = 0; k + 1 < kSlots; ++k) used += tag(bucket, k) != 0 ? 1 : 0;
    bucket[used] = std::bit_cast<double>(hash);
    ++shard.count;
    return bucket + kSlots + used * width_;
  }

  void resize(std::size_t buckets);
  [[nodiscard]] Shard allocate() const;
  void clear(Shard& shard) const;
  void move_entries(const Shard& from, std::size_t buckets);
  [[nodiscard]] bool can_grow() const;
  [[nodiscard]] std::size_t growth() const;
  bool make_room(std::uint64_t hash);

  std::size_t width_;
  std::size_t stride_;        // the numbers in a bucket
  std::size_t most_buckets_;  // per shard
  std::size_t most_shards_ = 1;
  std::size_t buckets_ = 0;
  std::size_t limit_ = 0;
  std::size_t shard_count_ = 1;  // a power of two
  std::vector<Shard> shards_;
  std::uint64_t expected_ = 0;
  bool keep_all_ = false;
  bool forgotten_ = false;
};

}  // namespace intfill
