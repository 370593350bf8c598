// What a driver needs of an objective.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <memory>
#include <vector>

#include "engine/round.hpp"
#include "engine/shortcuts.hpp"
#include "evaluation/score.hpp"
#include "space/tiling.hpp"

namespace intfill {

// Times a call for the history. If it is not wanted, it reads no clock.
class Stopwatch {
 public:
  explicit Stopwatch(bool wanted = true)
      : wanted_(wanted), start_(wanted ? Clock::now() : Clock::time_point()) {}
  [[nodiscard]] double seconds() const {
    return wanted_ ? std::chrono::duration<double>(Clock::now() - start_).count() : kNaN;
  }

 private:
  using Clock = std::chrono::steady_clock;
  bool wanted_;
  Clock::time_point start_;
};

// Asked between evaluations whether to break off. It costs one load while the flag is down.
struct StopCheck {
  const std::atomic<bool>& flag;
  std::function<bool()> confirm;
  // How many quick evaluations may ignore the flag, while that is up only for want of a timer.
  std::uint64_t grace = 1;

  [[nodiscard]] bool should_stop() const {
    return flag.load(std::memory_order_relaxed) && confirm();
  }
};

// One tile's share of a sweep. Only the points that beat all before them are reported.
struct TileJob {
  struct Record {
    std::size_t rank;
    double f;
  };

  Tile tile;
  std::size_t first = 0;  // tile.done when the job began
  double sign = 1;
  double threshold = 0;  // a record's sign * f is below this; NaN takes any point
  bool stop_at_record = false;
  bool lists_records = true;  // otherwise each takes the place of the one before
  SmallVector<Record> records;
  std::uint64_t failed = 0;  // apart from the records

  // The values that need no note: they are finite, and no record.
  [[nodiscard]] ValueRange ordinary() const { return ValueRange::from(sign, threshold); }
  // Returns whether the point is a record.
  bool note(std::size_t rank, double f) {
    const double value = sign * f;
    if (is_error(f)) {  // the gateway must hear of it
      records.push_back({rank, f});
    } else if (value < threshold || std::isnan(threshold)) {
      threshold = value < kInfinity ? value : kInfinity;
      if (!lists_records && !records.empty() && std::isfinite(records.back().f))
        records.resize(records.size() - 1);
      records.push_back({rank, f});
      return true;
    } else {
      failed += value < kInfinity ? 0 : 1;
    }
    return false;
  }
};

// An evaluator serves one thread.
class Evaluator : public PointFunction {
 public:
  struct Traits {
    bool batches = false;  // call_many() is better than call()
    bool native = false;   // it has clone() and sweep(), and may run beside other threads
  };

  explicit Evaluator(Traits traits) : traits_(traits) {}
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  [[nodiscard]] const Traits& traits() const { return traits_; }

  // An evaluator has call() or else this, which marks every point or throws.
  virtual void call_many(Round& /*round*/, std::size_t /*first*/, std::size_t /*end*/) {
    std::terminate();
  }

  // Calls at the points of a round from `next` on, and advances that past each. It stops at `end`,
  // after a value outside the range or once the flag is up, and may stop sooner.
  virtual void call_each(Round& round, std::size_t& next, std::size_t /*end*/, ValueRange /*range*/,
                         const std::atomic<bool>& /*flag*/) {
    round.f(next) = call(round.point(next), round.g(next));
    ++next;
  }

  [[nodiscard]] virtual std::unique_ptr<Evaluator> clone() const { return nullptr; }
  // A native one then passes this to the objective.
  virtual void set_data(void* /*data*/) {}
  // Evaluates a tile from tile.done on, and advances that.
  virtual void sweep(TileJob& /*job*/, const StopCheck& /*stop_check*/) { std::terminate(); }

 private:
  Traits traits_;
};

}  // namespace intfill
