// The points that are evaluated together, with room for their outcomes.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "space/box.hpp"

namespace intfill {

inline constexpr std::size_t kMaxBatch = 65'536;

enum class Progress : std::uint8_t {
  waiting,
  finished,
  abandoned,  // the objective was called, and cut short
  skipped
};

// Its storage does not move while points are added, so other threads may work on the earlier ones.
// It refers to each point's base, and copies only a single change, which is what most points have.
class Round {
 public:
  explicit Round(std::size_t outputs) : m_(outputs) {}

  void reset(std::size_t capacity) {
    if (capacity > f_.size()) {
      steps_.resize(capacity);
      leads_.resize(capacity);
      whole_.resize(capacity);
      g_.resize(capacity * m_);
      progress_ = std::vector<std::atomic<Progress>>(capacity);
      seconds_.resize(capacity);
      f_.resize(capacity);
    }
    mark(0, size_, Progress::waiting);
    size_ = 0;
  }
  void add(const Proposal& point) {
    add(1, [&](std::size_t) { return point; });
  }
  // Adds point(0) to point(count - 1), which have one base.
  template <class Source>
  void add(std::size_t count, Source&& point) {
    Change* const steps = steps_.data();
    std::uint32_t* const leads = leads_.data();
    const auto first = static_cast<std::uint32_t>(size_);
    for (std::uint32_t k = 0, lead = first; k < count; ++k) {
      const std::span<const Change> changes = point(k).changes;
      if (k == 0 || changes.size() != 1) [[unlikely]] {
        whole_[lead = first + k] = point(k);
      } else {
        steps[first + k] = changes[0];
      }
      leads[first + k] = lead;
    }
    size_ += count;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Proposal point(std::size_t j) const {
    const Proposal& lead = whole_[leads_[j]];
    return is_step(j) ? Proposal{lead.base, {&steps_[j], 1}, lead.log} : lead;
  }
  // Whether point j is one change to the base of the point before it, and that change.
  [[nodiscard]] bool is_step(std::size_t j) const { return leads_[j] != j; }
  [[nodiscard]] const Change& step(std::size_t j) const { return steps_[j]; }
  double& f(std::size_t j) { return f_[j]; }
  // How long point j took. It is written only while the history is kept.
  double& seconds(std::size_t j) { return seconds_[j]; }
  double* g(std::size_t j) { return g_.data() + j * m_; }

  void mark(std::size_t j, Progress progress) {
    progress_[j].store(progress, std::memory_order_release);
  }
  void mark(std::size_t first, std::size_t end, Progress progress) {
    std::atomic<Progress>* const marks = progress_.data();
    for (; first < end; ++first) marks[first].store(progress, std::memory_order_release);
  }
  [[nodiscard]] Progress progress(std::size_t j) const {
    return progress_[j].load(std::memory_order_acquire);
  }
  // The first point from j on that is not finished, or `end`.
  [[nodiscard]] std::size_t finished_until(std::size_t j, std::size_t end) const {
    const std::atomic<Progress>* const marks = progress_.data();
    while (j < end && marks[j].load(std::memory_order_acquire) == Progress::finished) ++j;
    return j;
  }

 private:
  std::size_t m_;
  std::vector<Proposal> whole_;       // the points that are not a single change to the last base
  std::vector<std::uint32_t> leads_;  // for each point, the latest point up to it that is in whole_
  std::vector<Change> steps_;
  std::vector<double> f_;
  std::vector<double> g_;
  std::vector<double> seconds_;
  std::vector<std::atomic<Progress>> progress_;
  alignas(64) std::size_t size_ = 0;  // on its own cache line: other threads read the rest
};

}  // namespace intfill
