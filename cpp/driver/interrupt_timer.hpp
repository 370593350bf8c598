// Tells a solve when to look up from its work: for signals, the progress bar and the time limit.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <thread>

namespace intfill {

// Reading the clock costs more than a cheap objective, and counting evaluations fails when the
// objective turns slow. So once a solve has looked often, a thread raises a flag at each tick.
class InterruptTimer {
 public:
  enum class Event : std::uint8_t { none, tick, out_of_time };

  // Without `may_use_thread`, every look reads the clock.
  InterruptTimer(std::optional<double> seconds, bool may_use_thread);
  InterruptTimer(const InterruptTimer&) = delete;
  InterruptTimer& operator=(const InterruptTimer&) = delete;
  ~InterruptTimer();

  // Whether look() is worth calling.
  [[nodiscard]] const std::atomic<bool>& flag() const { return flag_; }
  Event look();
  [[nodiscard]] bool has_thread() const { return thread_.joinable(); }
  // Call it after each burst of quick calls. It gives the size of the next, which grows for as long
  // as they take only microseconds.
  std::uint64_t next_burst();
  // At the latest call of that.
  [[nodiscard]] double share_used() const {
    return seconds(last_burst_ - began_) / seconds(deadline_ - began_);
  }
  [[nodiscard]] double elapsed() const { return seconds(Clock::now() - began_); }
  static constexpr std::uint64_t kFirstBurst = 1;
  static constexpr std::uint64_t kLargestBurst = 256;
  // Any thread may ask for a look.
  void raise() { flag_ = true; }

 private:
  using Clock = std::chrono::steady_clock;

  static double seconds(Clock::duration time) {
    return std::chrono::duration<double>(time).count();
  }
  void start_thread();
  void tick_until_done();

  std::atomic<bool> flag_{true};
  Clock::time_point began_ = Clock::now();
  Clock::time_point last_burst_ = began_;
  std::uint64_t burst_ = kFirstBurst;
  Clock::time_point deadline_ = Clock::time_point::max();
  std::chrono::nanoseconds next_tick_;
  bool may_use_thread_;
  std::uint64_t looks_ = 0;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool done_ = false;
  std::thread thread_;
};

}  // namespace intfill
