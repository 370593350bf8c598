// What is known of each point, by key: a hash table that grows as it fills, up to a cap.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#endif

#include "space/box.hpp"
#include "util/block.hpp"

namespace intfill {

inline constexpr std::size_t kDefaultMemoBytes = std::size_t{256} << 20;
inline constexpr std::size_t kMinMemoBytes = std::size_t{4} << 10;

// Entries are appended to a log, each after its key's hash, and an index of 8 bytes an entry finds
// them. So a new key touches one line of a small table, and a recent one is in the CPU's cache.
// At the cap, the older half of the log is forgotten.
class EvaluationCache {
 public:
  // Each entry holds `width` numbers.
  EvaluationCache(std::size_t width, std::size_t cap_bytes);

  [[nodiscard]] const double* find(Key key) const { return find_hash(hash_of(key)); }
  // Room for the numbers of a key that is not yet stored; null if the cache is full and keeps all.
  double* insert(Key key) {
    if (size_ == room_ && !make_room()) return nullptr;
    return append(hash_of(key));
  }
  void prefetch(Key key) const { fetch(home(hash_of(key))); }

  // If true, the next `count` insertions succeed, and neither move nor forget an entry.
  bool reserve(std::size_t count) { return count <= room_ - size_ || grow(size_ + count); }
  // The entry of a key, which is inserted if it is new. There must be room reserved.
  struct Found {
    double* entry;
    bool is_new;
  };
  Found find_or_insert(Key key) {
    const std::uint64_t hash = hash_of(key);
    Bucket& bucket = *home(hash);
    if (bucket.matches(hash) != 0 || bucket.is_full()) [[unlikely]] {
      return find_or_append(hash);
    }
    const std::uint32_t number = size_++;
    double* const place = record(number);
    bucket.take(hash, number | check_of(hash));
    *place = std::bit_cast<double>(hash);
    return {place + 1, true};
  }
  // Takes back an insertion.
  static void erase(double* entry) { entry[-1] = 0; }

  // With the final count known, the index ends no larger than it need be.
  void expect(std::uint64_t entries) { expected_ = std::min<std::uint64_t>(entries, capacity_); }
  // At the cap, turn new entries away in place of forgetting old ones.
  void keep_all(bool keep) { keep_all_ = keep; }
  // Some points have been evaluated and not stored.
  void note_omission() { forgotten_ = true; }
  void clear() {
    if (std::exchange(size_, 0) > 0) rebuild_index();
    forgotten_ = false;
  }
  [[nodiscard]] bool has_forgotten() const { return forgotten_; }
  [[nodiscard]] bool nearly_full() const { return size_ >= capacity_ - capacity_ / 4; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  // One cache line. A slot has a tag, which is a byte of the hash, and the number of an entry with
  // more of the hash in its spare bits. The tags are compared all at once, since a comparison slot
  // by slot would mispredict a branch in nearly every lookup.
  struct Bucket {
    static constexpr std::uint32_t kSlots = 12;

    static std::uint8_t tag_of(std::uint64_t hash) { return static_cast<std::uint8_t>(hash >> 56); }
    // A bit for each slot whose tag matches. An empty slot has tag 0.
    [[nodiscard]] std::uint32_t matches(std::uint64_t hash) const {
      std::uint32_t marks = 0;
#if defined(__SSE2__) || defined(_M_X64)
      marks =
          _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_load_si128(reinterpret_cast<const __m128i*>(this)),
                                           _mm_set1_epi8(static_cast<char>(tag_of(hash)))));
#else
      for (std::uint32_t k = 0; k < kSlots; ++k) marks |= (tags[k] == tag_of(hash) ? 1U : 0U) << k;
#endif
      return marks & ((1U << kSlots) - 1);
    }
    [[nodiscard]] bool is_full() const { return offers >= kSlots; }
    [[nodiscard]] bool overflows() const { return offers > kSlots; }
    // False if the bucket is full.
    bool take(std::uint64_t hash, std::uint32_t slot) {
      const std::uint32_t k = offers++;
      if (k >= kSlots) return false;
      tags[k] = tag_of(hash);
      slots[k] = slot;
      return true;
    }

    std::array<std::uint8_t, kSlots> tags;
    std::uint32_t offers;  // how many entries have been offered to this bucket
    std::array<std::uint32_t, kSlots> slots;
  };
  static constexpr std::size_t kLoad = 8;  // entries to a bucket, at the most

  // A bijection. 0 marks an erased entry: no rank maps to it, and a hashed key once in 2^64.
  static std::uint64_t hash_of(Key key) {
    const std::uint64_t z = (key + 1) * 0x9e3779b97f4a7c15;
    return (z ^ (z >> 32)) * 0xbf58476d1ce4e5b9;
  }
  static std::uint64_t hash_in(const double* record) {
    return std::bit_cast<std::uint64_t>(*record);
  }
  [[nodiscard]] std::uint32_t check_of(std::uint64_t hash) const {
    return static_cast<std::uint32_t>(hash) & spare_bits_;
  }
  [[nodiscard]] Bucket* home(std::uint64_t hash) const {
    return index_.get() + ((static_cast<std::uint32_t>(hash >> 24) * buckets_) >> 32);
  }
  [[nodiscard]] Bucket* after(const Bucket* bucket) const {
    const auto next = static_cast<std::size_t>(bucket - index_.get()) + 1;
    return index_.get() + (next == buckets_ ? 0 : next);
  }
  [[nodiscard]] double* record(std::uint32_t number) const {
    return chunks_[number >> chunk_shift_].get() + (number & chunk_mask_) * stride_;
  }
  [[nodiscard]] double* find_hash(std::uint64_t hash) const {
    for (const Bucket* bucket = home(hash);; bucket = after(bucket)) {
      for (std::uint32_t marks = bucket->matches(hash); marks != 0; marks &= marks - 1) {
        const std::uint32_t number = bucket->slots[std::countr_zero(marks)] ^ check_of(hash);
        if (number < size_ && hash_in(record(number)) == hash) return record(number) + 1;
      }
      if (!bucket->overflows()) return nullptr;
    }
  }
  void enter(std::uint64_t hash, std::uint32_t number) {
    Bucket* bucket = home(hash);
    while (!bucket->take(hash, number | check_of(hash))) [[unlikely]] {
      bucket = after(bucket);
    }
  }
  double* append(std::uint64_t hash) {
    double* const place = record(size_);
    enter(hash, size_++);
    *place = std::bit_cast<double>(hash);
    return place + 1;
  }

  [[gnu::noinline]] Found find_or_append(std::uint64_t hash) {
    double* const entry = find_hash(hash);
    return {entry != nullptr ? entry : append(hash), entry == nullptr};
  }

  bool grow(std::size_t wanted);
  void grow_log(std::size_t wanted);
  void grow_index(std::size_t wanted);
  void rebuild_index();
  bool make_room();

  Block<Bucket> index_;
  std::uint64_t buckets_ = 0;
  SmallVector<Block<double>, 1> chunks_;  // of the log; only the first begins small
  std::size_t stride_;                    // the numbers in a record
  std::uint32_t chunk_shift_ = 0;
  std::uint32_t chunk_mask_ = 0;
  std::uint32_t spare_bits_ = 0;
  std::uint32_t size_ = 0;  // this and the next four members are counts of entries
  std::uint32_t room_ = 0;
  std::size_t log_room_ = 0;
  std::size_t capacity_ = 0;
  std::size_t expected_ = 0;
  bool keep_all_ = false;
  bool forgotten_ = false;
};

}  // namespace intfill
