// The one loop: ask, evaluate, tell, stop.
#pragma once

#include <exception>
#include <functional>
#include <mutex>

#include "driver/evaluator.hpp"
#include "driver/pulse.hpp"
#include "driver/run.hpp"
#include "driver/team.hpp"

namespace intfill {

// Both are called on the solve's own thread, and may throw.
struct Hooks {
  std::function<bool()> improved = {};  // at each new best point; true ends the solve
  std::function<void()> beat = {};      // between evaluations, at most 50 times a second
};

// Runs until a stop. An exception from the objective or a hook comes out once every finished
// evaluation has been recorded.
void solve(Run& run, Evaluator& evaluator, std::size_t threads = 1, const Hooks& hooks = {});

class Solve {
 public:
  Solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks);
  void play();

 private:
  friend class TileSweep;

  [[nodiscard]] bool running() const { return run_.status_ == Status::running; }
  void play_one_by_one();
  void play_group(std::size_t most);
  void play_rounds();
  bool play_round(Team& team);
  void evaluate(std::size_t member, std::size_t first, std::size_t end);
  std::size_t call_each(std::size_t member, std::size_t first, std::size_t end, Band band);
  void commit_held(std::size_t first, std::size_t end);
  void commit(const Seat& seat, std::size_t j);

  // Waits for done() to hold, helping the team and minding the clock meanwhile.
  template <class Done>
  void await(Team& team, Done&& done) {
    for (std::size_t waits = 0; !done(); ++waits) {
      if (team.help()) continue;
      if (!own_lookout_.calls_off() && !done()) Team::pause(waits);
    }
  }
  void notice_gain() {
    if (run_.ledger().gains() != gains_) announce_gain();
  }
  void announce_gain();
  bool attend();
  void fail(const std::exception_ptr& cause);
  void stop(Status status);

  Evaluator& evaluator_of(std::size_t member) {
    return member == 0 ? evaluator_ : *clones_[member - 1];
  }
  [[nodiscard]] const Lookout& lookout_of(std::size_t member) const {
    return member == 0 ? own_lookout_ : others_lookout_;
  }

  Run& run_;
  Evaluator& evaluator_;
  const Hooks& hooks_;
  std::vector<std::unique_ptr<Evaluator>> clones_;
  std::uint64_t gains_;
  Pulse pulse_;
  std::atomic<bool> called_off_{false};  // no further evaluation may begin
  Lookout own_lookout_;
  Lookout others_lookout_;
  std::mutex mutex_;
  std::exception_ptr fault_;
};

}  // namespace intfill
