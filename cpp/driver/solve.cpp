#include "driver/solve.hpp"

#include "driver/tile_sweep.hpp"

namespace intfill {
namespace {

constexpr std::size_t kChunk = 32;  // points that pass between threads at a time
constexpr std::size_t kAhead = 8;   // a long round outlasts the cache, so the memo is fetched again

}  // namespace

void solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks) {
  Solve(run, evaluator, threads, hooks).play();
}

Solve::Solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks)
    : run_(run),
      evaluator_(evaluator),
      hooks_(hooks),
      gains_(run.ledger().gains()),
      // A Python objective may fork, which is not safe beside a thread.
      pulse_(run.limits_.max_time, evaluator.traits().native),
      own_lookout_{pulse_.flag(), [this] { return attend(); }},
      others_lookout_{called_off_, [] { return true; }} {
  if (!evaluator.traits().native || run.batch_size_ == 1) return;
  for (std::size_t k = 1; k < std::min(threads, kMaxThreads); ++k) {
    clones_.push_back(evaluator.clone());
  }
}

void Solve::play() {
  try {
    run_.solve_began_ = run_.evaluations();
    run_.dispatcher_.forget_idle();
    run_.status_ = run_.judge();
    if (running() && TileSweep::suits(*this)) TileSweep(*this).play();
    if (running() && !called_off_) play_rounds();
    run_.absorb_replay();
    if (running()) run_.status_ = run_.judge();
  } catch (...) {
    fail(std::current_exception());
  }
  if (!fault_) return;
  run_.status_ = Status::error;
  std::rethrow_exception(fault_);
}

void Solve::play_rounds() {
  const auto can_go_singly = [&] {
    return run_.batch_size_ == 1 && !evaluator_.traits().batches && run_.replay_.size() == 0 &&
           run_.pending() == 0;
  };
  if (can_go_singly()) play_one_by_one();
  if (!running()) return;
  Team team(clones_.size() + 1, [this](auto... range) { evaluate(range...); });
  while (running() && !called_off_ && play_round(team)) {
    if (running()) run_.status_ = run_.judge();
  }
}

// Rounds of one point, without their bookkeeping.
void Solve::play_one_by_one() {
  Dispatcher& dispatcher = run_.dispatcher_;
  const std::uint64_t budget = run_.limits_.max_evals.value_or(kUnlimited);
  std::uint64_t checkpoint = 0;
  run_.commons_.batch = 1;
  dispatcher.begin_round();
  for (Ticket ticket; running();) {
    const Dispatcher::Turn turn = dispatcher.peek(ticket);
    if (turn == Dispatcher::Turn::blocked) return;
    if (turn == Dispatcher::Turn::busy) {
      if (dispatcher.idle() > 0) run_.status_ = run_.judge();
    } else {
      if (run_.evaluations() >= checkpoint) {
        checkpoint = std::min(budget, run_.stagnation_point());
        if (run_.evaluations() >= checkpoint) return;  // a round will find it empty, and say why
      }
      dispatcher.take(ticket);
      const Proposal point = Dispatcher::proposal(ticket);
      try {
        run_.record(ticket, point, evaluator_.call(point, Dispatcher::row(ticket)));
      } catch (const CallFailed& failure) {
        if (failure.abandoned) run_.gateway_.record_abandoned(Dispatcher::phase(ticket));
        if (!failure.abandoned) run_.record(ticket, point, kNaN);
        std::rethrow_exception(failure.cause);
      }
      notice_gain();
    }
    if (own_lookout_.calls_off()) return;
  }
}

// Other threads evaluate while this one is still proposing, and outcomes are recorded in the
// order of proposal. Returns whether there was a point.
bool Solve::play_round(Team& team) {
  Round& round = run_.round_;
  const std::size_t size = run_.round_size();
  const std::size_t members = clones_.size() + 1;
  const bool batches = evaluator_.traits().batches;
  const std::size_t chunk = team.alone() ? size : batches ? (size + members - 1) / members : kChunk;
  team.open(size, chunk, !team.alone() && !batches);
  std::size_t offered = 0;
  const auto offer = [&] { team.publish(offered = round.size()); };
  try {
    run_.fill_round(
        size, [&] { round.size() - offered == chunk ? offer() : void(); },
        [&] { return !own_lookout_.calls_off(); });
  } catch (...) {
    fail(std::current_exception());
  }
  offer();
  const std::vector<Run::Seat>& seats = run_.seats_;
  for (std::size_t seat = 0, j = 0; seat < seats.size(); ++seat) {
    const auto& [ticket, stored] = seats[seat];
    if (seat + kAhead < seats.size()) {
      run_.gateway_.prefetch(Dispatcher::key(seats[seat + kAhead].ticket));
    }
    if (!stored) await(team, [&] { return round.progress(j) != Progress::waiting; });
    try {
      stored ? run_.record_stored(ticket) : commit(j++, ticket);
    } catch (...) {  // out of memory; the team must still be waited for
      fail(std::current_exception());
    }
    notice_gain();
  }
  if (round.size() > 0 && !called_off_) run_.absorb_replay();
  return !seats.empty() && !own_lookout_.calls_off();
}

void Solve::evaluate(std::size_t member, std::size_t first, std::size_t end) {
  Round& round = run_.round_;
  Evaluator& evaluator = evaluator_of(member);
  const Lookout& lookout = lookout_of(member);
  std::size_t j = first;
  try {
    if (evaluator.traits().batches) {
      if (!called_off_ && !lookout.calls_off()) {
        evaluator.call_many(round, first, end);
        return;
      }
    } else {
      for (; j < end && !others_lookout_.calls_off() && !lookout.calls_off(); ++j) {
        round.f(j) = evaluator.call({round.point(j), {}}, round.g(j));
        round.mark(j, Progress::finished);
      }
    }
  } catch (const CallFailed& failure) {
    fail(failure.cause);
    round.f(j) = kNaN;
    round.mark(j++, failure.abandoned ? Progress::abandoned : Progress::finished);
  } catch (...) {
    fail(std::current_exception());
  }
  // Once its last point is marked the round may be reused, so that is the last thing to touch.
  for (; j < end; ++j) {
    if (round.progress(j) == Progress::waiting) round.mark(j, Progress::skipped);
  }
}

void Solve::commit(std::size_t j, const Ticket& ticket) {
  Round& round = run_.round_;
  if (round.progress(j) == Progress::finished) {
    std::copy_n(round.g(j), run_.problem_.n_constraints, Dispatcher::row(ticket));
    run_.record(ticket, {round.point(j), {}}, round.f(j));
  } else if (round.progress(j) == Progress::abandoned) {
    run_.gateway_.record_abandoned(Dispatcher::phase(ticket));
  }
}

void Solve::announce_gain() {
  gains_ = run_.ledger().gains();
  try {
    const bool listening = hooks_.improved && !called_off_ && run_.status_ != Status::callback;
    const bool enough = listening && hooks_.improved();
    stop(judge_best(run_.problem_, run_.limits_, run_.ledger()));
    if (enough) stop(Status::callback);
  } catch (...) {
    fail(std::current_exception());
    stop(Status::error);
  }
}

bool Solve::attend() {
  if (called_off_) return true;
  try {
    const Pulse::Event event = pulse_.look();
    if (event == Pulse::Event::beat && hooks_.beat) hooks_.beat();
    if (event != Pulse::Event::out_of_time) return false;
    stop(Status::max_time);
    called_off_ = true;
  } catch (...) {
    fail(std::current_exception());
    stop(Status::error);
  }
  return true;
}

// Any member may call this.
void Solve::fail(const std::exception_ptr& cause) {
  const std::scoped_lock lock(mutex_);
  if (!fault_) fault_ = cause;
  called_off_ = true;
}

void Solve::stop(Status status) {
  if (running()) run_.status_ = status;
}

}  // namespace intfill
