#include "driver/interrupt_timer.hpp"

#include <algorithm>
#include <ctime>
#include <system_error>
#include <utility>

namespace intfill {
namespace {

constexpr std::chrono::milliseconds kTick{20};
constexpr std::chrono::microseconds kLongestBurst{100};
constexpr std::uint64_t kWorthAThread = 4000;  // looks, which cost as much as starting one
constexpr double kNever = 3e9;                 // seconds; more would overflow the clock

// Right to a few milliseconds, and on Linux several times quicker to read than the exact time.
std::chrono::nanoseconds rough_time() {
#if defined(CLOCK_MONOTONIC_COARSE)
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
#else
  return std::chrono::steady_clock::now().time_since_epoch();
#endif
}

}  // namespace

InterruptTimer::InterruptTimer(std::optional<double> seconds, bool may_use_thread)
    : next_tick_(rough_time() + kTick), may_use_thread_(may_use_thread) {
  if (seconds && *seconds < kNever) {
    deadline_ =
        began_ + std::chrono::ceil<Clock::duration>(std::chrono::duration<double>(*seconds));
  }
}

InterruptTimer::~InterruptTimer() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    done_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

InterruptTimer::Event InterruptTimer::look() {
  if (thread_.joinable()) flag_ = false;
  if (deadline_ != Clock::time_point::max() && Clock::now() >= deadline_) return Event::out_of_time;
  if (may_use_thread_ && ++looks_ > kWorthAThread) start_thread();
  const std::chrono::nanoseconds now = rough_time();
  if (now < next_tick_) return Event::none;
  next_tick_ = now + kTick;
  return Event::tick;
}

// A burst takes a hundredth of the time at most, so that a search can pace itself by the clock.
std::uint64_t InterruptTimer::next_burst() {
  const Clock::time_point now = Clock::now();
  const Clock::duration took = now - std::exchange(last_burst_, now);
  const Clock::duration most = std::min<Clock::duration>(kLongestBurst, (deadline_ - began_) / 100);
  if (4 * took < most) burst_ = std::min(4 * burst_, kLargestBurst);
  if (took > most) burst_ = std::max<std::uint64_t>(burst_ / 2, 1);
  if (took > kTick) burst_ = 1;
  return burst_;
}

void InterruptTimer::start_thread() {
  may_use_thread_ = false;
  try {
    thread_ = std::thread(&InterruptTimer::tick_until_done, this);
  } catch (const std::system_error&) {
    return;  // the flag stays up, and the clock serves
  }
}

void InterruptTimer::tick_until_done() {
  std::unique_lock lock(mutex_);
  for (;;) {
    const Clock::time_point now = Clock::now();
    const Clock::time_point until =
        now < deadline_ ? std::min(now + kTick, deadline_) : now + kTick;
    if (wake_.wait_until(lock, until, [this] { return done_; })) return;
    flag_.store(true, std::memory_order_relaxed);
  }
}

}  // namespace intfill
