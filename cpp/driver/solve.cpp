#include "driver/solve.hpp"

#include "driver/tile_sweep.hpp"

namespace intfill {
namespace {

constexpr std::size_t kChunk = 64;           // points that pass between threads at a time
constexpr std::uint64_t kSampledEvery = 64;  // evaluations, of which one is timed
constexpr std::uint64_t kMostGrace = 64;
constexpr std::size_t kLeastGroup = 6;  // fewer points are quicker one by one

}  // namespace

void solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks) {
  Solve(run, evaluator, threads, hooks).execute();
}

Solve::Solve(Run& run, Evaluator& evaluator, std::size_t threads, const Hooks& hooks)
    : run_(run),
      evaluator_(evaluator),
      hooks_(hooks),
      gains_(run.incumbent().gains()),
      // A Python objective may fork, which is not safe beside a thread.
      timer_(hooks.alarm != nullptr && !run.limits_.max_time
                 ? std::nullopt
                 : std::optional<InterruptTimer>(std::in_place, run.limits_.max_time,
                                                 evaluator.traits().native)),
      burst_(timer_ ? InterruptTimer::kFirstBurst : InterruptTimer::kLargestBurst),
      own_check_{timer_ ? timer_->flag() : *hooks.alarm, [this] { return check_interrupts(); }},
      others_check_{stopping_, [] { return true; }} {
  Shortcuts& shortcuts = run.environment_.shortcuts;
  shortcuts.objective = &evaluator;
  shortcuts.suspends_at_gains = static_cast<bool>(hooks.improved);
  shortcuts.run_chains = [this](Chains& chains, std::size_t count) { run_chains(chains, count); };
  shortcuts.closing = false;
  if (run.measured_) shortcuts.time_used = time_used_before_ = std::ceil(shortcuts.time_used);
  run.gateway_.forget_latest();  // the user may have called the objective since
  if (!evaluator.traits().native || run.batch_size_ == 1) return;
  for (std::size_t k = 1; k < std::min(threads, kMaxThreads); ++k) {
    clones_.push_back(evaluator.clone());
  }
}

Solve::~Solve() {
  Shortcuts& shortcuts = run_.environment_.shortcuts;
  shortcuts.points = 0;
  shortcuts.run_chains = nullptr;
  shortcuts.closing = false;
  run_.times_ = {};
  if (sampled_ < 8 || !timer_) return;
  run_.times_ = {timer_->elapsed(), sampled_seconds_ / sampled_,
                 run_.evaluations() - run_.solve_began_};
}

void Solve::execute() {
  try {
    run_.solve_began_ = run_.evaluations();
    run_.dispatcher_.forget_idle();
    if (run_.batch_size_ == 1 && run_.pending() == 0 && run_.replay_.size() == 0 &&
        std::exchange(run_.environment_.prefers_single_points, false))
      run_.remake_search();
    run_.search_->begin_solve();
    run_.status_ = run_.judge();
    if (running()) measure_eval_time();
    if (running() && !stopping_ && TileSweep::suits(*this)) TileSweep(*this).execute();
    if (running() && !stopping_) run_rounds();
    run_.absorb_replay();
    if (running()) run_.status_ = run_.judge();
  } catch (...) {
    fail(std::current_exception());
  }
  if (!fault_) return;
  run_.status_ = Status::error;
  std::rethrow_exception(fault_);
}

void Solve::run_rounds() {
  const auto can_go_singly = [&] {
    return run_.batch_size_ == 1 && !evaluator_.traits().batches && run_.replay_.size() == 0 &&
           run_.pending() == 0 &&
           !run_.problem_.box()
                .sampled();  // an estimate can reach the target with no new best point
  };
  if (can_go_singly()) {
    run_one_by_one();
    run_.environment_.shortcuts.points = 0;
    if (!running() || stopping_) return;
    // A round would find this too, but allocates.
    if (run_.allowance() == 0 && run_.dispatcher_.unexamined() > 0) {
      stop(run_.judge());
      return stop(Status::max_evals);
    }
  }
  ThreadPool pool(clones_.size() + 1, [this](auto... range) { evaluate(range...); });
  while (running() && !stopping_ && run_round(pool)) {
    // Retracing a stored run repeats the search's own work, which must leave time for new points.
    const std::optional<double> limit = run_.limits_.max_time;
    if (run_.replay_.size() > 0 && limit && timer_ && timer_->elapsed() > *limit / 2)
      run_.absorb_replay();
    if (running()) run_.status_ = run_.judge();
  }
}

// Rounds of one point, without their bookkeeping.
void Solve::run_one_by_one() {
  Dispatcher& dispatcher = run_.dispatcher_;
  const Shortcuts& shortcuts = run_.environment_.shortcuts;
  const auto find_checkpoint = [&] {
    return std::min(run_.evaluations() + run_.allowance(), run_.stagnation_point());
  };
  std::uint64_t checkpoint = 0;  // in evaluations; no stopping rule can hold before it
  run_.environment_.batch = 1;
  run_.unlist_finished();
  dispatcher.begin_round();
  for (Request request; running();) {
    if (shortcuts.wanted) {
      checkpoint = find_checkpoint();
      offer_shortcuts(checkpoint - std::min(checkpoint, run_.evaluations()));
    }
    const Dispatcher::Turn turn = dispatcher.peek(request);
    if (turn == Dispatcher::Turn::blocked) return;
    if (turn == Dispatcher::Turn::busy) {
      if (shortcuts.wanted) follow_shortcuts();
      if (stopping_ || !running()) return;
      if (dispatcher.idle() > 0) run_.status_ = run_.judge();
    } else {
      if (run_.evaluations() >= checkpoint) {
        checkpoint = find_checkpoint();
        if (run_.evaluations() >= checkpoint) return;  // a round will find it empty, and say why
      }
      // While the flag is up, each evaluation is followed by a look at the clock anyway.
      const std::size_t group =
          std::min<std::uint64_t>(dispatcher.unexamined(), checkpoint - run_.evaluations());
      if (group >= kLeastGroup && !own_check_.flag && run_.gateway_.can_hold(group)) {
        run_group(group);
        if (stopping_) return;
        continue;
      }
      dispatcher.take(request);
      const Proposal point = Dispatcher::proposal(request);
      const bool sampled = run_.evaluations() % kSampledEvery == kSampledEvery - 1 && timer_;
      const Stopwatch stopwatch(run_.gateway_.archiving() || sampled);
      try {
        const double f = evaluator_.call(point, Dispatcher::row(request));
        const double seconds = stopwatch.seconds();
        if (sampled) sample_time(seconds);
        run_.record(request, point, f, seconds);
      } catch (const CallFailed& failure) {
        if (failure.abandoned) run_.gateway_.record_abandoned(Dispatcher::phase(request));
        if (!failure.abandoned) run_.record(request, point, kError, stopwatch.seconds());
        std::rethrow_exception(failure.cause);
      }
      notice_gain();
    }
    if (own_check_.should_stop()) return;
  }
}

// The same for the new points of a group, in loops that do one thing each. It stops after the same
// point, since any value that could stop the run ends the loop of calls.
void Solve::run_group(std::size_t most) {
  run_.clear_round(most, most);
  run_.fill_from_group(most);
  const std::span<const BatchSlot> slots = run_.slots();
  std::size_t done = 0;
  while (done < slots.size() && running() && !stopping_) {
    const std::size_t first = done;
    done = call_each(0, first, slots.size(), run_.gateway_.ordinary());
    commit_held(first, done);
    if (own_check_.should_stop()) break;
  }
  for (const auto& [request, held] : slots.subspan(done)) {
    Gateway::release(held);
    Dispatcher::give_back(request);
  }
  run_.dispatcher_.begin_round();
}

// Other threads evaluate while this one is still proposing, and outcomes are recorded in the
// order of proposal. Returns whether there was a point.
bool Solve::run_round(ThreadPool& pool) {
  Round& round = run_.round_;
  const std::size_t size = run_.round_size();
  const std::size_t members = clones_.size() + 1;
  timed_ = run_.gateway_.archiving();
  const bool batches = evaluator_.traits().batches;
  const std::size_t chunk = pool.alone() ? size : batches ? (size + members - 1) / members : kChunk;
  pool.open(size, chunk, !pool.alone() && !batches);
  std::size_t offered = 0;
  const auto offer = [&] {
    if (round.size() - offered >= chunk) pool.publish(offered = round.size() / chunk * chunk);
  };
  try {
    run_.fill_round(size, true, offer, [&] { return !own_check_.should_stop(); });
  } catch (...) {
    fail(std::current_exception());
  }
  pool.publish(round.size());
  const std::span<const BatchSlot> slots = run_.slots();
  for (std::size_t slot = 0, j = 0; slot < slots.size();) {
    if (run_.is_stored(slots[slot].request)) {
      commit(slots[slot++], j);
      continue;
    }
    await(pool, [&] { return round.progress(j) != Progress::waiting; });
    const std::size_t end = slots[slot].held != nullptr ? round.finished_until(j, round.size()) : j;
    if (end > j) {
      commit_held(j, end);
      slot = j = end;
    } else {
      commit(slots[slot++], j++);
    }
  }
  if (round.size() > 0 && !stopping_) run_.absorb_replay();
  return !slots.empty() && !own_check_.should_stop();
}

// Once its last point is marked the round may be reused, so that is the last thing to touch.
void Solve::evaluate(std::size_t member, std::size_t first, std::size_t end) {
  Round& round = run_.round_;
  Evaluator& evaluator = evaluator_of(member);
  const auto may_go_on = [&] { return !stopping_ && !check_of(member).should_stop(); };
  if (!evaluator.traits().batches) {
    while (first < end && may_go_on())
      first = call_each(member, first, end, {-kInfinity, kInfinity});
  } else if (may_go_on()) {
    try {
      return evaluator.call_many(round, first, end);
    } catch (...) {
      fail(std::current_exception());
    }
  }
  for (; first < end; ++first) {
    if (round.progress(first) == Progress::waiting) round.mark(first, Progress::skipped);
  }
}

// Marks the points that it has called, and returns the first that it has not.
std::size_t Solve::call_each(std::size_t member, std::size_t first, std::size_t end,
                             ValueRange range) {
  Round& round = run_.round_;
  std::size_t next = first;
  const Stopwatch stopwatch(timed_);
  try {
    evaluator_of(member).call_each(round, next, timed_ ? first + 1 : end, range,
                                   check_of(member).flag);
    if (timed_) round.seconds(first) = stopwatch.seconds();
  } catch (const CallFailed& failure) {
    fail(failure.cause);
    round.f(next) = kError;
    round.seconds(next) = stopwatch.seconds();
    round.mark(first, next, Progress::finished);
    round.mark(next, failure.abandoned ? Progress::abandoned : Progress::finished);
    return next + 1;
  } catch (...) {
    fail(std::current_exception());
  }
  round.mark(first, next, Progress::finished);
  return next;
}

// Records slots that hold places in the cache and have been called. One that was cut short has NaN.
void Solve::commit_held(std::size_t first, std::size_t end) {
  while (first < end) {
    const std::size_t ordinary = run_.dispatcher_.answer_ordinary(
        run_.slots().subspan(first, end - first), &run_.round_.f(first));
    if (ordinary == 0) commit(run_.slots_[first], first);
    first += std::max<std::size_t>(ordinary, 1);
  }
}

// Records a slot, whose point is the round's j-th unless it is stored.
void Solve::commit(const BatchSlot& slot, std::size_t j) {
  Round& round = run_.round_;
  const auto& [request, held] = slot;
  try {
    if (run_.is_stored(request)) {
      run_.record_stored(request);
    } else if (round.progress(j) == Progress::finished) {
      std::copy_n(round.g(j), run_.problem_.outputs(), Dispatcher::row(request));
      run_.record(request, round.point(j), round.f(j), round.seconds(j), false, held);
    } else {
      if (held != nullptr) Gateway::release(held);
      if (round.progress(j) == Progress::abandoned) {
        run_.gateway_.record_abandoned(Dispatcher::phase(request));
      }
    }
  } catch (...) {  // out of memory; the pool must still be waited for
    fail(std::current_exception());
  }
  notice_gain();
}

void Solve::announce_gain() {
  gains_ = run_.incumbent().gains();
  try {
    const bool listening = hooks_.improved && !stopping_ && run_.status_ != Status::callback;
    const bool enough = listening && hooks_.improved();
    stop(judge_best(run_.problem_, run_.limits_, run_.incumbent()));
    if (enough) stop(Status::callback);
  } catch (...) {
    fail(std::current_exception());
    stop(Status::error);
  }
}

bool Solve::check_interrupts() {
  if (stopping_) return true;
  try {
    if (sweeping_ && timer_)
      own_check_.grace = timer_->has_thread() ? 1 : std::min(timer_->next_burst(), kMostGrace);
    const InterruptTimer::Event event = timer_ ? timer_->look() : InterruptTimer::Event::tick;
    if (event == InterruptTimer::Event::tick && hooks_.tick) hooks_.tick();
    if (event != InterruptTimer::Event::out_of_time) return stopping_;
    if (run_.environment_.shortcuts.holds_gain) {
      run_.environment_.shortcuts.closing = true;
      if (timer_) timer_->raise();
      return false;
    }
    stop(Status::max_time);
    stopping_ = true;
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
  stopping_ = true;
  if (timer_) timer_->raise();
}

void Solve::stop(Status status) {
  if (running()) run_.status_ = status;
}

}  // namespace intfill
