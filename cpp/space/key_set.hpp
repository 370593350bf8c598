// A small set of keys that is filled and emptied often, without allocating each time.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "space/box.hpp"

namespace intfill {

class KeySet {
 public:
  [[nodiscard]] bool contains(Key key) const { return size_ > 0 && slots_[probe(key)].age == age_; }

  // Returns whether the key is new.
  bool insert(Key key) {
    if (4 * size_ >= slots_.size()) grow();
    Slot& slot = slots_[probe(key)];
    if (slot.age == age_) return false;
    slot = {key, age_};
    ++size_;
    return true;
  }
  void clear() {
    ++age_;
    size_ = 0;
  }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  struct Slot {
    Key key = 0;
    std::uint64_t age = 0;  // the slot is in use if this equals the set's age_
  };

  [[nodiscard]] std::size_t probe(Key key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = (key * 0x9e3779b97f4a7c15) >> shift_;
    while (slots_[at].age == age_ && slots_[at].key != key) at = (at + 1) & mask;
    return at;
  }
  void grow() {
    shift_ -= slots_.empty() ? 6 : 1;
    const auto old = std::exchange(slots_, std::vector<Slot>(std::size_t{1} << (64 - shift_)));
    for (const Slot& slot : old) {
      if (slot.age == age_) slots_[probe(slot.key)] = slot;
    }
  }

  std::vector<Slot> slots_;
  std::uint64_t age_ = 1;
  std::size_t size_ = 0;
  int shift_ = 64;
};

}  // namespace intfill
