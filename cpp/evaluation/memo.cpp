#include "evaluation/memo.hpp"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace intfill {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kMostShards = std::size_t{1} << 16;

}  // namespace

void Memo::Release::operator()(double* slots) const {
  ::operator delete(slots, std::align_val_t{alignment});
}

Memo::Memo(std::size_t width, std::size_t cap_bytes)
    : width_(width), stride_(kSlots * (width + 1)) {
  const std::size_t bucket_bytes = stride_ * sizeof(double);
  // Wide entries get larger shards: those of few slots would fill unevenly.
  const std::size_t largest = std::max(kHugePage, 256 * bucket_bytes);
  for (; cap_bytes > largest && most_shards_ < kMostShards; cap_bytes /= 2) most_shards_ *= 2;
  most_buckets_ = std::max<std::size_t>(std::min(cap_bytes, largest) / bucket_bytes, 1);
  resize(std::min(most_buckets_, std::max<std::size_t>(4096 / bucket_bytes, 1)));
  shards_.push_back(allocate());
}

void Memo::resize(std::size_t buckets) {
  buckets_ = buckets;
  limit_ = buckets * kSlots * 5 / 8;
}

Memo::Shard Memo::allocate() const {
  const std::size_t used = buckets_ * stride_ * sizeof(double);
  const bool huge = used > kHugePage - kHugePage / 16;
  const std::size_t size = huge ? std::max(used, kHugePage) : used;
  const std::size_t alignment = huge ? kHugePage : kCacheLine;
  void* memory = ::operator new(size, std::align_val_t{alignment});
#if defined(MADV_HUGEPAGE)
  if (huge) madvise(memory, size, MADV_HUGEPAGE);  // lookups are random: spare them the TLB misses
#endif
  Shard shard{{static_cast<double*>(memory), Release{alignment}}};
  clear(shard);
  return shard;
}

void Memo::clear(Shard& shard) const {
  std::fill_n(shard.slots.get(), buckets_ * stride_, 0.0);
  shard.count = 0;
}

// Lists the slots in use first, which takes no branch.
void Memo::move_entries(const Shard& from, std::size_t buckets) {
  constexpr std::size_t kStretch = 64;
  std::array<std::size_t, kStretch * kSlots> used{};
  for (std::size_t first = 0; first < buckets; first += kStretch) {
    std::size_t count = 0;
    for (std::size_t b = first; b < std::min(first + kStretch, buckets); ++b) {
      for (std::size_t k = 0; k < kSlots; ++k) {
        used[count] = b * kSlots + k;
        count += tag(from.slots.get() + b * stride_, k) != 0 ? 1 : 0;
      }
    }
    for (const std::size_t slot : std::span(used).first(count)) {
      const double* bucket = from.slots.get() + slot / kSlots * stride_;
      const double* entry = bucket + kSlots + slot % kSlots * width_;
      double* to = place(tag(bucket, slot % kSlots));
      to[0] = entry[0];
      if (width_ > 1) std::copy_n(entry + 1, width_ - 1, to + 1);
    }
  }
}

bool Memo::can_grow() const { return buckets_ < most_buckets_ || shard_count_ < most_shards_; }

// Into how many each shard splits. The last step moves the most entries, so it is the largest.
std::size_t Memo::growth() const {
  std::size_t needed = 2;
  while (shard_count_ * needed < most_shards_ && shard_count_ * needed * limit_ < expected_)
    needed *= 2;
  return needed <= 8 ? needed : std::min<std::size_t>(needed / 8, 8);
}

bool Memo::make_room(std::uint64_t hash) {
  if (!can_grow()) {
    forgotten_ = true;
    if (!keep_all_) clear(shards_[shard_of(hash)]);
    return !keep_all_;
  }
  if (buckets_ < most_buckets_) {
    // The last step is at least eightfold, so that the old copy stays small beside the cap.
    const std::size_t old_buckets = buckets_;
    resize(buckets_ * 32 > most_buckets_ ? most_buckets_ : buckets_ * 4);
    try {
      const Shard old = std::exchange(shards_[0], allocate());
      move_entries(old, old_buckets);
    } catch (const std::bad_alloc&) {
      resize(old_buckets);
      most_buckets_ = old_buckets;
      most_shards_ = 1;
      return make_room(hash);
    }
    return true;
  }
  // Each emptied shard serves as one of the next new ones.
  const std::size_t count = shards_.size();
  const std::size_t parts = growth();
  std::vector<Shard> spare;
  std::vector<Shard> old;
  try {
    for (std::size_t s = 0; s <= (parts - 1) * count; ++s) spare.push_back(allocate());
    old = std::exchange(shards_, std::vector<Shard>(parts * count));
  } catch (const std::bad_alloc&) {  // the machine's limit is lower than the cap
    if (parts == 2) most_shards_ = count;
    expected_ = 0;
    spare.clear();
    return make_room(hash);
  }
  shard_count_ *= parts;
  for (std::size_t s = 0; s < count; ++s) {
    for (std::size_t part = parts * s; part < parts * (s + 1); ++part) {
      shards_[part] = std::move(spare.back());
      spare.pop_back();
    }
    move_entries(old[s], buckets_);
    clear(old[s]);
    spare.push_back(std::move(old[s]));
  }
  return true;
}

bool Memo::nearly_full() const { return !can_grow() && shards_[0].count >= limit_ * 3 / 4; }

std::size_t Memo::bytes() const { return shards_.size() * buckets_ * stride_ * sizeof(double); }

}  // namespace intfill
