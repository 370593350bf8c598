// Uninitialised memory that is aligned to a cache line, and lies on huge pages where it can.
#pragma once

#include <cstddef>
#include <memory>

namespace intfill {

inline constexpr std::size_t kHugePage = std::size_t{2} << 20;

struct ReleaseBlock {
  void* memory;
  std::size_t mapped;  // the size in bytes if it was mapped from the system, else 0
  void operator()(void* items) const;
};

template <class T>
using Block = std::unique_ptr<T, ReleaseBlock>;

Block<void> allocate_bytes(std::size_t size);

template <class T>
Block<T> allocate_block(std::size_t count) {
  Block<void> bytes = allocate_bytes(count * sizeof(T));
  return {static_cast<T*>(bytes.release()), bytes.get_deleter()};
}

// Prefetches the cache line at this address.
inline void fetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
  asm volatile("");  // or GCC finds that the caller has no effect, and drops its calls
#endif
}

}  // namespace intfill
