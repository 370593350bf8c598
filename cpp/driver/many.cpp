#include "driver/many.hpp"

#include <condition_variable>

namespace intfill {
namespace {

constexpr std::chrono::milliseconds kRowsTick{20};
constexpr std::size_t kMostRowsTaken = 64;  // at a time; more leave one thread working alone

struct Cancelled : std::exception {};

// What the threads have in common.
struct RowQueue {
  const Rows& rows;
  RowCounts& counts;
  bool stops_at_error;
  std::size_t taken_at_once;
  std::mutex mutex = {};
  std::exception_ptr fault = {};
  alignas(64) std::atomic<std::size_t> next{0};
  alignas(64) std::atomic<bool> cancelled{false};

  void cancel(const std::exception_ptr& cause) {
    const std::scoped_lock lock(mutex);
    if (!fault) fault = cause;
    cancelled = true;
  }
  void note_error(std::size_t row) {
    if (stops_at_error) return cancel(std::current_exception());
    const std::scoped_lock lock(mutex);
    if (counts.errors++ > 0 && counts.first_error_row < row) return;
    counts.first_error_row = row;
    counts.first_error = std::current_exception();
  }
};

Problem with_space(Problem problem, std::shared_ptr<const Space> space) {
  problem.space = std::move(space);
  problem.keeps_lists = false;
  return problem;
}

class RowSolver {
 public:
  RowSolver(const Run& model, const NativeFunction& function, RowQueue& queue)
      : queue_(queue),
        rows_(queue.rows),
        limits_(model.limits()),
        space_(std::make_shared<Space>(*model.problem().space)),
        run_(with_space(model.problem(), space_), model.settings()),
        evaluator_(make_native_evaluator(function, *space_, model.problem().outputs())),
        arguments_(rows_.arguments.begin(), rows_.arguments.end()),
        hooks_{.tick =
                   [&queue] {
                     if (queue.cancelled) throw Cancelled();
                   },
               .alarm = &queue.cancelled} {}

  void work() {
    while (!queue_.cancelled) {
      const std::size_t first = queue_.next.fetch_add(queue_.taken_at_once);
      const std::size_t end = std::min(first + queue_.taken_at_once, rows_.count);
      if (first >= end) return;
      std::size_t row = first;
      std::size_t global = 0;
      for (; row < end && !queue_.cancelled && solve_row(row); ++row)
        global += run_.is_global() ? 1 : 0;
      queue_.counts.finished += row - first;
      queue_.counts.global += global;
    }
  }

 private:
  // False if it was broken off.
  bool solve_row(std::size_t row) {
    const std::size_t n = space_->dimension();
    void* data = rows_.data + static_cast<std::ptrdiff_t>(row) * rows_.stride;
    if (!arguments_.empty()) {
      arguments_[0] = reinterpret_cast<std::uintptr_t>(data);
      data = arguments_.data();
    }
    if (rows_.bounds != nullptr) space_->rebound(rows_.bounds + 2 * n * row);
    evaluator_->set_data(data);
    run_.reset(data);
    try {
      run_.limit(limits_);
      if (rows_.starts != nullptr) start(rows_.starts + rows_.starts_stride * row);
      solve(run_, *evaluator_, 1, hooks_);
    } catch (const Cancelled&) {
      return false;
    } catch (const DeltaMismatch&) {
      throw;
    } catch (...) {
      queue_.note_error(row);
      run_.set_status(Status::error);
    }
    write_result(row);
    return true;
  }

  void start(const Index* given) {
    Point x0(given, given + space_->dimension());
    for (std::size_t i = 0; rows_.starts_are_values && i < x0.size(); ++i)
      x0[i] -= static_cast<Index>(space_->axis(i).origin);
    run_.start(std::move(x0));
  }

  void write_result(std::size_t row) const {
    const Solution& best = run_.incumbent().best();
    const std::size_t at = row * space_->dimension();
    if (!best.x.empty() && rows_.real_x) space_->write(best.x, static_cast<double*>(rows_.x) + at);
    if (!best.x.empty() && !rows_.real_x)
      space_->write(best.x, static_cast<std::int64_t*>(rows_.x) + at);
    rows_.fun[row] = run_.best_value();
    rows_.nfev[row] = static_cast<std::int64_t>(run_.statistics().evaluations);
    rows_.success[row] = best.score.feasible() && run_.status() != Status::unbounded &&
                         run_.status() != Status::error;
  }

  RowQueue& queue_;
  const Rows& rows_;
  const Limits& limits_;
  std::shared_ptr<Space> space_;
  Run run_;
  std::unique_ptr<Evaluator> evaluator_;
  SmallVector<std::uintptr_t, 32> arguments_;
  Hooks hooks_;
};

}  // namespace

// This thread only keeps the time, so the others need never look at a clock.
void solve_many(const Run& model, const NativeFunction& function, const Rows& rows,
                std::size_t threads, bool stops_at_error, const std::function<void()>& tick,
                RowCounts& counts) {
  threads = std::min({threads, rows.count, kMaxThreads});
  RowQueue queue{rows, counts, stops_at_error,
                 std::clamp<std::size_t>(rows.count / (256 * threads + 1), 1, kMostRowsTaken)};
  std::condition_variable ended;
  std::size_t done = 0;
  const auto work = [&] {
    try {
      RowSolver(model, function, queue).work();
    } catch (...) {
      queue.cancel(std::current_exception());
    }
    const std::scoped_lock lock(queue.mutex);
    ++done;
    ended.notify_one();
  };
  std::vector<std::thread> team;
  try {
    while (team.size() < threads) team.emplace_back(work);
  } catch (const std::exception&) {  // it makes do with the threads that the system allows
    if (team.empty()) throw;
  }
  for (std::unique_lock lock(queue.mutex);
       !ended.wait_for(lock, kRowsTick, [&] { return done == team.size(); }); lock.lock()) {
    lock.unlock();
    try {
      if (!queue.cancelled) tick();
    } catch (...) {
      queue.cancel(std::current_exception());
    }
  }
  for (std::thread& thread : team) thread.join();
  if (queue.fault) std::rethrow_exception(queue.fault);
}

}  // namespace intfill
