// A vector whose first few items live inside it. A small problem is solved in microseconds, and
// would spend a good part of them in the allocator.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <utility>

namespace intfill {

// It has part of the interface of std::vector. Unlike there, a move may leave pointers to its items
// dangling, and an argument must not refer to one of its own items.
template <class T, std::size_t kInside = 16>
class SmallVector {
 public:
  using value_type = T;

  SmallVector() {}  // NOLINT(modernize-use-equals-default): that would have `{}` zero the room
  explicit SmallVector(std::size_t count) { resize(count); }
  SmallVector(std::size_t count, const T& value) { assign(count, value); }
  template <std::forward_iterator Iterator>
  SmallVector(Iterator first, Iterator last) {
    append(first, last);
  }
  SmallVector(std::initializer_list<T> items) { append(items.begin(), items.end()); }
  SmallVector(const SmallVector& other) { append(other.begin(), other.end()); }
  SmallVector(SmallVector&& other) noexcept { take(other); }
  SmallVector& operator=(const SmallVector& other) {
    if (this != &other) assign(other.begin(), other.end());
    return *this;
  }
  SmallVector& operator=(SmallVector&& other) noexcept {
    if (this != &other) take(other);
    return *this;
  }
  ~SmallVector() {
    clear();
    release();
  }

  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(end_ - begin_); }
  [[nodiscard]] bool empty() const { return end_ == begin_; }
  T* data() { return begin_; }
  T* begin() { return begin_; }
  T* end() { return end_; }
  T& back() { return (*this)[size() - 1]; }
  T& operator[](std::size_t i) { return *item(i); }
  [[nodiscard]] const T* data() const { return begin_; }
  [[nodiscard]] const T* begin() const { return begin_; }
  [[nodiscard]] const T* end() const { return end_; }
  [[nodiscard]] const T& back() const { return (*this)[size() - 1]; }
  const T& operator[](std::size_t i) const { return *item(i); }
  bool operator==(const SmallVector& other) const { return std::ranges::equal(*this, other); }

  void reserve(std::size_t count) {
    if (count > static_cast<std::size_t>(limit_ - begin_)) grow(count);
  }
  void clear() { std::destroy(begin_, std::exchange(end_, begin_)); }
  void resize(std::size_t count) {
    reserve(count);
    if (count > size()) std::uninitialized_value_construct(end_, begin_ + count);
    if (count < size()) std::destroy(begin_ + count, end_);
    end_ = begin_ + count;
  }
  // Adds items that the caller is about to write, and gives the first.
  T* extend(std::size_t count) {
    reserve(size() + count);
    return std::exchange(end_, std::uninitialized_default_construct_n(end_, count));
  }
  void assign(std::size_t count, const T& value) {
    clear();
    reserve(count);
    end_ = std::uninitialized_fill_n(begin_, count, value);
  }
  template <std::forward_iterator Iterator>
  void assign(Iterator first, Iterator last) {
    clear();
    append(first, last);
  }
  template <std::forward_iterator Iterator>
  void append(Iterator first, Iterator last) {
    reserve(size() + static_cast<std::size_t>(std::distance(first, last)));
    end_ = std::uninitialized_copy(first, last, end_);
  }
  template <class... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    if (end_ == limit_) grow(size() + 1);
    std::construct_at(end_, std::forward<Arguments>(arguments)...);
    return *end_++;
  }
  void push_back(T value) { emplace_back(std::move(value)); }
  void pop_back() { std::destroy_at(--end_); }

 private:
  T* inside() { return reinterpret_cast<T*>(room_.data()); }
  [[nodiscard]] T* item(std::size_t i) const {
#if defined(_GLIBCXX_ASSERTIONS)  // a sanitiser sees no overrun that stays inside
    if (i >= size()) std::abort();
#endif
    return begin_ + i;
  }
  void release() {
    if (begin_ != inside()) std::allocator<T>().deallocate(begin_, limit_ - begin_);
  }
  [[gnu::noinline]] void grow(std::size_t least) {
    const std::size_t count = std::max(least, 2 * size());
    T* const larger = std::allocator<T>().allocate(count);
    T* const end = std::uninitialized_move(begin_, end_, larger);
    clear();
    release();
    begin_ = larger;
    end_ = end;
    limit_ = larger + count;
  }
  void take(SmallVector& other) noexcept {
    clear();
    if (other.begin_ == other.inside()) {
      end_ = std::uninitialized_move(other.begin_, other.end_, begin_);
      return other.clear();
    }
    release();
    begin_ = std::exchange(other.begin_, other.inside());
    end_ = std::exchange(other.end_, other.inside());
    limit_ = std::exchange(other.limit_, other.inside() + kInside);
  }

  T* begin_ = inside();
  T* end_ = begin_;
  T* limit_ = begin_ + kInside;
  alignas(T) std::array<std::byte, kInside * sizeof(T)> room_;
};

}  // namespace intfill
