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
class Memo {
 public:
  // Each entry holds `width` numbers.
  Memo(std::size_t width, std::size_t cap_bytes);

  [[nodiscard]] const double* find(Key key) const {
    const std::uint64_t hash = hash_of(key);
    const double* slot = probe(shards_[shard_of(hash)], hash);
    return tag(slot) == 0 ? nullptr : slot + 1;
  }
  // Room for the numbers of a key that is not yet stored; null if the memo is full and keeps all.
  double* insert(Key key) {
    const std::uint64_t hash = hash_of(key);
    if (shards_[shard_of(hash)].count >= limit_ && !make_room(hash)) return nullptr;
    return place(shards_[shard_of(hash)], hash) + 1;
  }
  void prefetch([[maybe_unused]] Key key) const {
#if defined(__GNUC__)
    const std::uint64_t hash = hash_of(key);
    const double* slot = shards_[shard_of(hash)].slots.get() + home(hash) * stride_;
    __builtin_prefetch(slot);
    __builtin_prefetch(slot + 6);  // probing often runs into the next cache line
#endif
  }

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

  static std::uint64_t hash_of(Key key) {  // a bijection; 0 marks an empty slot
    const std::uint64_t z = (key + 1) * 0x9e3779b97f4a7c15;
    return (z ^ (z >> 32)) * 0xbf58476d1ce4e5b9;
  }
  static std::uint64_t tag(const double* slot) { return std::bit_cast<std::uint64_t>(*slot); }
  [[nodiscard]] std::size_t shard_of(std::uint64_t hash) const {
    return hash >> 1 >> (63 - shard_bits_);
  }
  [[nodiscard]] std::size_t home(std::uint64_t hash) const {
    return ((hash << shard_bits_ >> 32) * slots_) >> 32;
  }
  // The slot that holds the hash, or the empty one where it belongs.
  [[nodiscard]] double* probe(const Shard& shard, std::uint64_t hash) const {
    double* const first = shard.slots.get();
    double* const end = first + slots_ * stride_;
    double* slot = first + home(hash) * stride_;
    while (tag(slot) != 0 && tag(slot) != hash) {
      slot += stride_;
      if (slot == end) slot = first;
    }
    return slot;
  }
  double* place(Shard& shard, std::uint64_t hash) const {
    double* slot = probe(shard, hash);
    *slot = std::bit_cast<double>(hash);
    ++shard.count;
    return slot;
  }

  void resize(std::size_t slots);
  [[nodiscard]] Shard allocate() const;
  void clear(Shard& shard) const;
  void move_entries(const Shard& from, std::size_t slots);
  [[nodiscard]] bool can_grow() const;
  bool make_room(std::uint64_t hash);

  std::size_t stride_;
  std::size_t most_slots_;  // per shard
  int most_bits_ = 0;
  std::size_t slots_ = 0;
  std::size_t limit_ = 0;
  int shard_bits_ = 0;
  std::vector<Shard> shards_;
  bool keep_all_ = false;
  bool forgotten_ = false;
};

}  // namespace intfill
