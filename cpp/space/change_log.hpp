// Which variables of a moving point have changed lately. A copy of the point can catch up in a time
// that depends on the changes, and not on the number of variables.
#pragma once

#include <array>
#include <cstdint>

namespace intfill {

class ChangeLog {
 public:
  using Position = std::uint64_t;  // counts changes; no log has position 0

  // Logs with different numbers, from 1, have no position in common.
  explicit ChangeLog(std::uint64_t number) : end_(number << 44) {}  // NOLINT(*-member-init)

  [[nodiscard]] Position position() const { return end_; }
  void note(std::size_t variable) { ring_[end_++ % kSize] = static_cast<std::uint32_t>(variable); }
  // Records that any variable may have changed, which puts every earlier position out of date.
  void note_jump() { end_ += kSize + 1; }

  // Calls visit(variable) for each change since a position. False if those are no longer known.
  template <class Visit>
  bool since(Position from, Visit&& visit) const {
    if (end_ - from > kSize) return false;
    for (; from != end_; ++from) visit(std::size_t{ring_[from % kSize]});
    return true;
  }

 private:
  static constexpr std::uint64_t kSize = 256;

  Position end_;
  std::array<std::uint32_t, kSize> ring_;
};

}  // namespace intfill
