#include "evaluation/cache.hpp"

#include <algorithm>
#include <utility>

namespace intfill {

EvaluationCache::EvaluationCache(std::size_t width, std::size_t cap_bytes) : stride_(width + 1) {
  const std::size_t record_bytes = stride_ * sizeof(double);
  const std::size_t fitting = std::clamp<std::size_t>(
      cap_bytes / (record_bytes + sizeof(Bucket) / kLoad) / kLoad * kLoad, 2, UINT32_MAX);
  const std::size_t chunk =
      std::bit_floor(std::max<std::size_t>(std::min(kHugePage / record_bytes, fitting / 8), 1));
  chunk_shift_ = std::countr_zero(chunk);
  chunk_mask_ = static_cast<std::uint32_t>(chunk - 1);
  capacity_ = fitting / chunk * chunk;
  spare_bits_ = static_cast<std::uint32_t>(UINT64_MAX << std::bit_width(capacity_));
  grow_log(std::clamp<std::size_t>(2048 / record_bytes, 1, capacity_));
  grow_index(log_room_);
  room_ = static_cast<std::uint32_t>(log_room_);
}

void EvaluationCache::grow_log(std::size_t wanted) {
  const std::size_t chunk = std::size_t{chunk_mask_} + 1;
  if (log_room_ < chunk) {
    const std::size_t entries = std::min(std::max(wanted, 4 * log_room_), chunk);
    Block<double> larger = allocate_block<double>(entries * stride_);
    if (chunks_.empty()) chunks_.emplace_back();
    std::copy_n(chunks_[0].get(), size_ * stride_, larger.get());
    chunks_[0] = std::move(larger);
    log_room_ = entries;
  }
  for (; log_room_ < wanted; log_room_ += chunk) {
    chunks_.push_back(allocate_block<double>(chunk * stride_));
  }
}

// The sizes are counted back from the final one, so that every step of growth is fourfold. The old
// index is freed before the new one is written, so the two never take memory together.
void EvaluationCache::grow_index(std::size_t wanted) {
  std::size_t entries = wanted <= expected_ ? expected_ : capacity_;
  const std::size_t least = std::max<std::size_t>(wanted, 2 * kLoad * buckets_);
  while (entries / 4 >= least) entries /= 4;
  const std::size_t buckets = (entries + kLoad - 1) / kLoad;
  index_ = allocate_block<Bucket>(buckets);
  buckets_ = buckets;
  rebuild_index();
}

void EvaluationCache::rebuild_index() {
  constexpr std::uint32_t kAhead = 16;
  std::fill_n(index_.get(), buckets_, Bucket{});
  for (std::uint32_t number = 0; number < size_; ++number) {
    if (size_ - number > kAhead) fetch(home(hash_in(record(number + kAhead))));
    if (const std::uint64_t hash = hash_in(record(number)); hash != 0) enter(hash, number);
  }
}

bool EvaluationCache::grow(std::size_t wanted) {
  if (wanted > capacity_) return false;
  try {
    if (wanted > log_room_) grow_log(wanted);
    if (wanted > kLoad * buckets_) grow_index(wanted);
  } catch (const std::bad_alloc&) {  // the machine's limit is lower than the cap
    capacity_ = room_;
    return false;
  }
  room_ = static_cast<std::uint32_t>(std::min<std::uint64_t>(log_room_, kLoad * buckets_));
  return true;
}

bool EvaluationCache::make_room() {
  if (grow(std::size_t{size_} + 1)) return true;
  forgotten_ = true;
  if (keep_all_) return false;
  const std::uint32_t dropped = ((size_ >> chunk_shift_) + 1) / 2;
  std::ranges::rotate(chunks_, chunks_.begin() + dropped);
  size_ = dropped == 0 ? 0 : size_ - (dropped << chunk_shift_);
  rebuild_index();
  return true;
}

std::size_t EvaluationCache::bytes() const {
  return buckets_ * sizeof(Bucket) + log_room_ * stride_ * sizeof(double);
}

}  // namespace intfill
