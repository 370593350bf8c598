// The points that are evaluated together, with room for their outcomes.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "lattice/box.hpp"

namespace intfill {

inline constexpr std::size_t kMaxBatch = 65'536;

enum class Progress : std::uint8_t {
  waiting,
  finished,
  abandoned,  // the objective was called, and cut short
  skipped
};

// Its storage does not move while points are added, so other threads may work on the earlier ones.
class Round {
 public:
  Round(std::size_t dimension, std::size_t n_constraints) : n_(dimension), m_(n_constraints) {}

  void reset(std::size_t capacity) {
    if (capacity > f_.size()) {
      points_.resize(capacity * n_);
      g_.resize(capacity * m_);
      progress_ = std::vector<std::atomic<Progress>>(capacity);
      f_.resize(capacity);
    }
    for (std::size_t j = 0; j < size_; ++j) mark(j, Progress::waiting);
    size_ = 0;
  }
  void add(const Proposal& point) { point.write_to(points_.data() + size_++ * n_); }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const Index> point(std::size_t j) const {
    return {points_.data() + j * n_, n_};
  }
  double& f(std::size_t j) { return f_[j]; }
  double* g(std::size_t j) { return g_.data() + j * m_; }

  void mark(std::size_t j, Progress progress) {
    progress_[j].store(progress, std::memory_order_release);
  }
  [[nodiscard]] Progress progress(std::size_t j) const {
    return progress_[j].load(std::memory_order_acquire);
  }

 private:
  std::size_t n_;
  std::size_t m_;
  std::vector<Index> points_;
  std::vector<double> f_;
  std::vector<double> g_;
  std::vector<std::atomic<Progress>> progress_;
  alignas(64) std::size_t size_ = 0;  // on its own cache line: other threads read the rest
};

}  // namespace intfill
