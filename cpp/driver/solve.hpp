// The one loop: ask, evaluate, tell, stop.
#pragma once

#include <exception>
#include <functional>
#include <mutex>

#include "driver/evaluator.hpp"
#include "driver/interrupt_timer.hpp"
#include "driver/thread_pool.hpp"
#include "engine/run.hpp"

namespace intfill {

// Both are called on the solve's own thread, and may throw.
struct Hooks {
  std::function<bool()> improved = {};  // at each new best point; true ends the solve
  std::function<void()> tick = {};      // between evaluations, at most 50 times a second
  // With no max_time, this can stand in for the clock: tick() is called only once it is set.
  const std::atomic<bool>* alarm = nullptr;
};

// Runs until a stop. An exception from the objective or a hook comes out once every finished
// evaluation has been recorded.
void solve(Run& run, Evaluator& evaluator, std::size_t threads = 1, const Hooks& hooks = {});

class Solve {
 public:
  Solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks);
  ~Solve();
  void execute();

 private:
  friend class TileSweep;

  [[nodiscard]] bool running() const { return run_.status_ == Status::running; }
  void measure_eval_time();
  void offer_shortcuts(std::uint64_t most);
  void follow_shortcuts();
  void pace();
  void sample_time(double seconds);
  void run_chains(Chains& chains, std::size_t count);
  void run_one_by_one();
  void run_group(std::size_t most);
  void run_rounds();
  bool run_round(ThreadPool& pool);
  void evaluate(std::size_t member, std::size_t first, std::size_t end);
  std::size_t call_each(std::size_t member, std::size_t first, std::size_t end, ValueRange range);
  void commit_held(std::size_t first, std::size_t end);
  void commit(const BatchSlot& slot, std::size_t j);

  // Waits for done() to hold, helping the pool and minding the clock meanwhile.
  template <class Done>
  void await(ThreadPool& pool, Done&& done) {
    for (std::size_t waits = 0; !done(); ++waits) {
      if (pool.help()) continue;
      if (!own_check_.should_stop() && !done()) ThreadPool::pause(waits);
    }
  }
  void notice_gain() {
    if (run_.incumbent().gains() != gains_) announce_gain();
  }
  void announce_gain();
  bool check_interrupts();
  void fail(const std::exception_ptr& cause);
  void stop(Status status);

  Evaluator& evaluator_of(std::size_t member) {
    return member == 0 ? evaluator_ : *clones_[member - 1];
  }
  [[nodiscard]] const StopCheck& check_of(std::size_t member) const {
    return member == 0 ? own_check_ : others_check_;
  }

  Run& run_;
  Evaluator& evaluator_;
  const Hooks& hooks_;
  std::vector<std::unique_ptr<Evaluator>> clones_;
  std::uint64_t gains_;
  bool sweeping_ = false;
  bool timed_ = false;                   // the calls of this round
  std::optional<InterruptTimer> timer_;  // unless an alarm stands in
  std::atomic<std::uint64_t> burst_;
  double time_used_before_ = 0;  // in whole solves
  double sampled_seconds_ = 0;   // of some evaluations
  double sampled_ = 0;
  std::function<void(std::size_t, std::size_t)> chain_job_;
  std::optional<ThreadPool> chain_pool_;
  std::atomic<bool> stopping_{false};  // no further evaluation may begin
  StopCheck own_check_;
  StopCheck others_check_;
  std::mutex mutex_;
  std::exception_ptr fault_;
};

}  // namespace intfill
