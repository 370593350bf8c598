// Every evaluation with its point, in order, and the points that are being evaluated. The cache
// holds only keys. Models read this, and it is the history that the user gets.
#pragma once

#include <mutex>
#include <vector>

#include "evaluation/score.hpp"
#include "util/block.hpp"

namespace intfill {

inline constexpr std::size_t kArchiveBytes = std::size_t{64} << 20;

class Archive {
 public:
  struct Entry {
    Key key;
    Score score;  // with no penalty
    double f;     // as the objective gave it
    double maxcv;
    double seconds;  // for the user alone: a search must not read it
    bool warm;
  };

  Archive(std::size_t dimension, std::size_t width)
      : n_(dimension),
        width_(width),
        capacity_(kArchiveBytes / (sizeof(Entry) + 8 * (n_ + width))) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  // Once it is full, further evaluations are not kept.
  [[nodiscard]] bool full() const { return size() == capacity_; }
  const Entry& operator[](std::size_t j) const { return entries_.get()[j]; }
  [[nodiscard]] std::span<const Index> point(std::size_t j) const {
    return {points_.get() + j * n_, n_};
  }
  // The point's further objectives and constraint values, in the order that Problem describes.
  [[nodiscard]] const double* row(std::size_t j) const { return rows_.get() + j * width_; }

  void add(const Proposal& point, const double* row, const Entry& entry) {
    const std::scoped_lock lock(mutex);
    if (size_ == room_) grow();
    point.write_to(points_.get() + size_ * n_);
    if (row != nullptr) std::copy_n(row, width_, rows_.get() + size_ * width_);
    entries_.get()[size_++] = entry;
  }

  void mark_feasible(std::size_t j) {
    const std::scoped_lock lock(mutex);
    entries_.get()[j].score.violation = 0;
  }

  // The points that are being evaluated, oldest first. Only an expensive objective lists them.
  std::vector<Solution> pending;
  // A reader on another thread than the run's must hold it.
  mutable std::mutex mutex;

 private:
  // Once it is large it takes all its room at once. Pages cost nothing until they are written, and
  // copying into new ones would cost a quick objective a fifth of its time.
  void grow() {
    const std::size_t room =
        room_ < capacity_ / 256 ? std::min(4 * room_ + 16, capacity_) : capacity_;
    const auto enlarge = [&]<class T>(Block<T>& items, std::size_t each) {
      Block<T> larger = allocate_block<T>(room * each);
      std::copy_n(items.get(), size_ * each, larger.get());
      items = std::move(larger);
    };
    enlarge(entries_, 1);
    enlarge(points_, n_);
    enlarge(rows_, width_);
    room_ = room;
  }

  std::size_t n_;
  std::size_t width_;
  std::size_t capacity_;
  std::size_t room_ = 0;
  std::size_t size_ = 0;
  Block<Entry> entries_;
  Block<Index> points_;
  Block<double> rows_;
};

}  // namespace intfill
