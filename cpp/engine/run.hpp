// One search with its cache and its budget. Every driver takes its points from here.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/dispatcher.hpp"
#include "engine/replay.hpp"
#include "engine/round.hpp"
#include "engine/stopping.hpp"

namespace intfill {

enum class Optimality : std::uint8_t { unverified, local, global };

class Run {
 public:
  struct Settings {
    Method method;
    Options options = {};
    std::uint64_t seed = 0;
    std::size_t memo_bytes = kDefaultMemoBytes;
    std::size_t batch_size = 1;  // 0 lets rounds grow with the run
  };
  enum class Told : std::uint8_t { known, asked, warm };

  Run(Problem problem, Settings settings);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  void limit(const Limits& limits);
  // Becomes a new run, with the memory of this one, on a problem that differs in the objective's
  // data and perhaps in its bounds. Call limit() next.
  void reset(void* data);
  // Starts the search afresh, keeping every evaluation. x0 may hold several points, one after
  // another. A sweep has no start, and goes on.
  void start(Point x0);
  void restore(std::span<const Index> point, double f, const double* g, double seconds = kNaN);
  void trace() { environment_.tracing = true; }

  // Appends at most k new points. `busy` is called now and then, and may throw.
  void ask(std::size_t k, std::vector<Index>& points, const std::function<void()>& busy);
  Told tell(std::span<const Index> point, double f, const double* g, double seconds = kNaN);
  // Makes a point pending that the search has not proposed. Returns false if it is known, pending
  // or ruled out.
  bool hold(std::span<const Index> point);
  // Takes a pending point back unanswered, so that it may be asked for again.
  void withdraw(std::span<const Index> point);
  // Fills in an unused sample's number, for a noisy point that is about to be told unasked.
  void number_sample(std::span<Index> point) const;

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Environment& environment() const { return environment_; }
  [[nodiscard]] const Gateway& gateway() const { return gateway_; }
  [[nodiscard]] const Incumbent& incumbent() const { return gateway_.incumbent(); }
  [[nodiscard]] const Statistics& statistics() const { return gateway_.statistics(); }
  [[nodiscard]] Settings settings() const {
    return {method_, options_, seed_, memo_bytes_, batch_size_};
  }
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] std::optional<std::uint64_t> patience() const {
    return intfill::patience(limits_, search_->open_ended(), problem_.box(), incumbent());
  }
  [[nodiscard]] Status status() const { return status_; }
  void set_status(Status status) { status_ = status; }
  [[nodiscard]] std::size_t pending() const { return dispatcher_.pending().size(); }
  [[nodiscard]] bool is_pending(Key key) const { return dispatcher_.pending().contains(key); }
  // How many more points may be handed out.
  [[nodiscard]] std::uint64_t room() const {
    return judge() == Status::running && evaluations() < stagnation_point() ? allowance() : 0;
  }
  // Of the latest solve, where the driver could tell: its seconds, and those of one evaluation.
  struct Times {
    double solve = 0;
    double evaluation = 0;
    std::uint64_t evaluations = 0;
  };
  [[nodiscard]] const Times& times() const { return times_; }
  [[nodiscard]] Optimality optimality() const;
  // Whether that is "global". It takes less time.
  [[nodiscard]] bool is_global() const {
    return incumbent().best().score.feasible() && box_finished() && gateway_.errors() == 0;
  }
  // What the run reports: the best point, a front's compromise, or the noisy point believed best.
  struct Answer {
    Point x;                     // empty before the first point
    SmallVector<double> values;  // of each objective, with the user's signs; NaN if it has none
    double standard_error;       // NaN unless there is noise, and samples to tell how much
    double maxcv;
    bool feasible;
    std::vector<Samples::Estimate> constraints = {};  // those with noise
  };
  [[nodiscard]] Answer answer() const;
  // With the user's sign; NaN if the best point has none.
  [[nodiscard]] double best_value() const {
    const Score& best = incumbent().best().score;
    return best.has_value() ? (problem_.maximize ? -best.value : best.value) : kNaN;
  }

 private:
  friend class Solve;
  friend class TileSweep;

  [[nodiscard]] std::uint64_t evaluations() const { return statistics().evaluations; }
  void remake_search();
  [[nodiscard]] std::size_t round_size() const;
  // How many more calls of the objective may begin.
  [[nodiscard]] std::uint64_t allowance() const;
  // The count of evaluations at which the stagnation rule ends the run.
  [[nodiscard]] std::uint64_t stagnation_point() const;
  [[nodiscard]] bool box_finished() const;
  // Why the run is over, whatever the search would propose next.
  [[nodiscard]] Status judge() const;

  // Fills slots_ and round_, calling added() after new points. It breaks off if go_on() is false.
  // With no slot filled, it sets the status. With `may_hold`, points may hold places in the cache.
  template <class Added, class GoOn>
  void fill_round(std::size_t size, bool may_hold, Added&& added, GoOn&& go_on);
  void clear_round(std::size_t slots, std::size_t points) {
    if (slots > slots_.size()) slots_.resize(slots);
    filled_ = 0;
    round_.reset(points);
  }
  [[nodiscard]] std::span<const BatchSlot> slots() const { return {slots_.data(), filled_}; }
  // A slot is filled by a stored evaluation, or else by the round's next point.
  [[nodiscard]] bool is_stored(const Request& request) const {
    return replay_.contains(Dispatcher::key(request));
  }
  // Puts up to `most` new points of the present worker in the round. Each holds a place in the
  // cache.
  void fill_from_group(std::size_t most);

  void record(const Request& request, const Proposal& point, double f, double seconds,
              bool outside = false, double* held = nullptr) {
    const Score score =
        gateway_.record(point, Dispatcher::key(request), f, Dispatcher::row(request),
                        Dispatcher::phase(request), outside, held, seconds);
    Dispatcher::answer(request, score);
  }
  void record_stored(const Request& request);
  void record_unasked(std::span<const Index> point, Key key, double f, const double* g,
                      double seconds, std::optional<Phase> phase);
  // Lets the search see which points are being evaluated.
  void list_pending(const Proposal& point, Key key);
  void unlist_finished();
  // Records the stored evaluations that the search has not asked for.
  void absorb_replay();

  Problem problem_;
  Method method_;
  std::uint64_t seed_;
  std::size_t memo_bytes_;
  std::size_t batch_size_;
  Gateway gateway_;
  Environment environment_;
  Options options_;
  std::unique_ptr<Search> search_;
  Dispatcher dispatcher_;
  Limits limits_;
  Status status_ = Status::running;
  std::uint64_t solve_began_ = 0;  // the evaluations made before the latest solve
  bool outside_ = false;           // some outcome was told or restored
  bool measured_ = false;          // whether eval_time was measured
  Times times_;
  Replay replay_;
  std::vector<BatchSlot> slots_;
  std::size_t filled_ = 0;
  Round round_;
};

template <class Added, class GoOn>
void Run::fill_round(std::size_t size, bool may_hold, Added&& added, GoOn&& go_on) {
  const std::uint64_t allowed = allowance();
  clear_round(std::min<std::uint64_t>(size, std::max(allowed, allowed + replay_.size())),
              std::min<std::uint64_t>(size, allowed));
  const bool holds = may_hold && allowed >= size && replay_.size() == 0 && pending() == 0 &&
                     gateway_.can_hold(size);
  environment_.batch = size + pending();
  unlist_finished();
  dispatcher_.begin_round();
  Status reason = Status::running;
  for (Request request; filled_ < size && reason == Status::running;) {
    const Dispatcher::Turn turn =
        holds && filled_ > 0 ? dispatcher_.peek_group() : dispatcher_.peek(request);
    if (turn == Dispatcher::Turn::blocked) break;
    if (turn == Dispatcher::Turn::busy) {
      if (!go_on()) return;
      if (filled_ == 0) reason = judge();
      // A round that has some points does not wait long for further new ones.
      if (filled_ > 0 && dispatcher_.idle() > 10'000 && search_->tiles() == nullptr) break;
      continue;
    }
    const bool stored = !holds && is_stored(request);
    if (filled_ == 0 && !stored && evaluations() >= stagnation_point()) {
      reason = Status::stagnated;
    } else if (!stored && round_.size() == allowed) {
      reason = Status::max_evals;
    } else if (holds) {
      fill_from_group(size - filled_);
      added();
    } else {
      dispatcher_.take_for_round(request);
      if (problem_.expensive())
        list_pending(Dispatcher::proposal(request), Dispatcher::key(request));
      slots_[filled_++] = {request};
      if (!stored) round_.add(Dispatcher::proposal(request));
      if (!stored) added();
    }
  }
  if (filled_ > 0) return;
  status_ = reason == Status::running ? judge() : reason;
  if (status_ == Status::max_evals && pending() > 0) status_ = Status::running;
}

}  // namespace intfill
