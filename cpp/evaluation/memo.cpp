#include "evaluation/memo.hpp"

#include <algorithm>
#include <new>
#include <utility>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace intfill {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;

}  // namespace

void Memo::Release::operator()(double* slots) const {
  ::operator delete(slots, std::align_val_t{alignment});
}

Memo::Memo(std::size_t width, std::size_t cap_bytes) : stride_(width + 1) {
  const std::size_t slot_bytes = stride_ * sizeof(double);
  // Wide entries get larger shards: those of few slots would fill unevenly.
  const std::size_t largest = std::max(kHugePage, 1024 * slot_bytes);
  for (; cap_bytes > largest && most_bits_ < 24; cap_bytes /= 2) ++most_bits_;
  most_slots_ = std::max<std::size_t>(std::min(cap_bytes, largest) / slot_bytes, 4);
  resize(std::min(most_slots_, std::max<std::size_t>(4096 / slot_bytes, 4)));
  shards_.push_back(allocate());
}

void Memo::resize(std::size_t slots) {
  slots_ = slots;
  limit_ = slots * 5 / 8;
}

Memo::Shard Memo::allocate() const {
  const std::size_t used = slots_ * stride_ * sizeof(double);
  const bool huge = used > kHugePage - kHugePage / 16;
  const std::size_t size = huge ? std::max(used, kHugePage) : used;
  const std::size_t alignment = huge ? kHugePage : alignof(std::max_align_t);
  void* memory = ::operator new(size, std::align_val_t{alignment});
#if defined(MADV_HUGEPAGE)
  if (huge) madvise(memory, size, MADV_HUGEPAGE);  // lookups are random: spare them the TLB misses
#endif
  Shard shard{{static_cast<double*>(memory), Release{alignment}}};
  clear(shard);
  return shard;
}

void Memo::clear(Shard& shard) const {
  std::fill_n(shard.slots.get(), slots_ * stride_, 0.0);
  shard.count = 0;
}

void Memo::move_entries(const Shard& from, std::size_t slots) {
  const double* const end = from.slots.get() + slots * stride_;
  for (const double* slot = from.slots.get(); slot != end; slot += stride_) {
    if (tag(slot) == 0) continue;
    double* to = place(shards_[shard_of(tag(slot))], tag(slot));
    to[1] = slot[1];
    if (stride_ > 2) std::copy(slot + 2, slot + stride_, to + 2);
  }
}

bool Memo::can_grow() const { return slots_ < most_slots_ || shard_bits_ < most_bits_; }

bool Memo::make_room(std::uint64_t hash) {
  if (!can_grow()) {
    forgotten_ = true;
    if (!keep_all_) clear(shards_[shard_of(hash)]);
    return !keep_all_;
  }
  if (slots_ < most_slots_) {
    // The last step is at least eightfold, so that the old copy stays small beside the cap.
    const std::size_t old_slots = slots_;
    resize(slots_ * 32 > most_slots_ ? most_slots_ : slots_ * 4);
    try {
      const Shard old = std::exchange(shards_[0], allocate());
      move_entries(old, old_slots);
    } catch (const std::bad_alloc&) {
      resize(old_slots);
      most_slots_ = old_slots;
      most_bits_ = 0;
      return make_room(hash);
    }
    return true;
  }
  // Each emptied shard serves as one of the next pair.
  const std::size_t count = shards_.size();
  std::vector<Shard> spare;
  std::vector<Shard> old;
  try {
    for (std::size_t s = 0; s <= count; ++s) spare.push_back(allocate());
    old = std::exchange(shards_, std::vector<Shard>(2 * count));
  } catch (const std::bad_alloc&) {  // the machine's limit is lower than the cap
    most_bits_ = shard_bits_;
    return make_room(hash);
  }
  ++shard_bits_;
  for (std::size_t s = 0; s < count; ++s) {
    for (const std::size_t half : {2 * s, 2 * s + 1}) {
      shards_[half] = std::move(spare.back());
      spare.pop_back();
    }
    move_entries(old[s], slots_);
    clear(old[s]);
    spare.push_back(std::move(old[s]));
  }
  return true;
}

bool Memo::nearly_full() const { return !can_grow() && shards_[0].count >= limit_ * 3 / 4; }

std::size_t Memo::bytes() const { return shards_.size() * slots_ * stride_ * sizeof(double); }

}  // namespace intfill
