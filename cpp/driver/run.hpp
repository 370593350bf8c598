// One search with its memo and its budget. Every driver takes its points from here.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "driver/dispatcher.hpp"
#include "driver/replay.hpp"
#include "driver/round.hpp"
#include "driver/stopping.hpp"

namespace intfill {

enum class Optimality : std::uint8_t { unverified, local, global };

class Run {
 public:
  struct Settings {
    std::string_view method = "auto";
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
  // Starts the search afresh, keeping every evaluation. A sweep has no start, and goes on.
  void start(Point x0);
  void restore(std::span<const Index> point, double f, const double* g);
  void trace() { commons_.tracing = true; }

  // Appends at most k new points. `busy` is called now and then, and may throw.
  void ask(std::size_t k, std::vector<Index>& points, const std::function<void()>& busy);
  Told tell(std::span<const Index> point, double f, const double* g);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Commons& commons() const { return commons_; }
  [[nodiscard]] const Ledger& ledger() const { return gateway_.ledger(); }
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] Status status() const { return status_; }
  void set_status(Status status) { status_ = status; }
  [[nodiscard]] std::size_t pending() const { return dispatcher_.lent(); }
  [[nodiscard]] Optimality optimality() const;
  // With the user's sign; NaN if the best point has none.
  [[nodiscard]] double best_value() const {
    const Score& best = ledger().best().score;
    return best.has_value() ? (problem_.maximize ? -best.value : best.value) : kNaN;
  }

 private:
  friend class Solve;
  friend class TileSweep;

  [[nodiscard]] std::uint64_t evaluations() const { return ledger().counts.evaluations; }
  [[nodiscard]] std::size_t round_size() const;
  // How many more calls of the objective may begin.
  [[nodiscard]] std::uint64_t allowance() const;
  // The count of evaluations at which the stagnation rule ends the run.
  [[nodiscard]] std::uint64_t stagnation_point() const;
  [[nodiscard]] bool box_finished() const;
  // Why the run is over, whatever the search would propose next.
  [[nodiscard]] Status judge() const;

  // Fills seats_ and round_, calling added() after new points. It breaks off if go_on() is false.
  // With no seat filled, it sets the status. With `may_hold`, points may hold places in the memo.
  template <class Added, class GoOn>
  void fill_round(std::size_t size, bool may_hold, Added&& added, GoOn&& go_on);
  void clear_round(std::size_t seats, std::size_t points) {
    if (seats > seats_.size()) seats_.resize(seats);
    seated_ = 0;
    round_.reset(points);
  }
  [[nodiscard]] std::span<const Seat> seats() const { return {seats_.data(), seated_}; }
  // A seat is filled by a stored evaluation, or else by the round's next point.
  [[nodiscard]] bool is_stored(const Ticket& ticket) const {
    return replay_.contains(Dispatcher::key(ticket));
  }
  // Seats the new points of the present lane, `most` at the most. Each holds a place in the memo.
  void seat_group(std::size_t most);

  void record(const Ticket& ticket, const Proposal& point, double f, bool outside = false,
              double* held = nullptr) {
    const Score score = gateway_.record(point, Dispatcher::key(ticket), f, Dispatcher::row(ticket),
                                        Dispatcher::phase(ticket), outside, held);
    Dispatcher::answer(ticket, score);
  }
  void record_stored(const Ticket& ticket);
  void record_unasked(std::span<const Index> point, Key key, double f, const double* g,
                      std::optional<Phase> phase);
  // Records the stored evaluations that the search has not asked for.
  void absorb_replay();

  Problem problem_;
  const Method& method_;
  std::uint64_t seed_;
  std::size_t batch_size_;
  Gateway gateway_;
  Commons commons_;
  std::unique_ptr<Search> search_;
  Dispatcher dispatcher_;
  Limits limits_;
  Status status_ = Status::running;
  std::uint64_t solve_began_ = 0;  // in evaluations
  bool outside_ = false;           // some outcome was told or restored
  Replay replay_;
  std::vector<Seat> seats_;
  std::size_t seated_ = 0;
  Round round_;
};

template <class Added, class GoOn>
void Run::fill_round(std::size_t size, bool may_hold, Added&& added, GoOn&& go_on) {
  const std::uint64_t allowed = allowance();
  clear_round(std::min<std::uint64_t>(size, std::max(allowed, allowed + replay_.size())),
              std::min<std::uint64_t>(size, allowed));
  const bool holds = may_hold && allowed >= size && replay_.size() == 0 && pending() == 0 &&
                     gateway_.can_hold(size);
  commons_.batch = size;
  dispatcher_.begin_round();
  Status reason = Status::running;
  for (Ticket ticket; seated_ < size && reason == Status::running;) {
    const Dispatcher::Turn turn =
        holds && seated_ > 0 ? dispatcher_.skim() : dispatcher_.peek(ticket);
    if (turn == Dispatcher::Turn::blocked) break;
    if (turn == Dispatcher::Turn::busy) {
      if (!go_on()) return;
      if (seated_ == 0) reason = judge();
      // The rest of the round is not worth a long hunt.
      if (seated_ > 0 && dispatcher_.idle() > 10'000 && search_->tiles() == nullptr) break;
      continue;
    }
    const bool stored = !holds && is_stored(ticket);
    if (seated_ == 0 && evaluations() >= stagnation_point()) {
      reason = Status::stagnated;
    } else if (!stored && round_.size() == allowed) {
      reason = Status::max_evals;
    } else if (holds) {
      seat_group(size - seated_);
      added();
    } else {
      dispatcher_.take_for_round(ticket);
      seats_[seated_++] = {ticket};
      if (!stored) round_.add(Dispatcher::proposal(ticket));
      if (!stored) added();
    }
  }
  if (seated_ > 0) return;
  status_ = reason == Status::running ? judge() : reason;
  if (status_ == Status::max_evals && pending() > 0) status_ = Status::running;
}

}  // namespace intfill
