// Runs the lanes of a search, and finds the next point that needs an evaluation.
#pragma once

#include <cmath>
#include <memory>
#include <unordered_map>
#include <vector>

#include "evaluation/key_set.hpp"
#include "search/search.hpp"

namespace intfill {

// A point that a lane waits for.
struct Ticket {
  Lane* lane = nullptr;
  std::size_t candidate = 0;
};

// A place in a round.
struct Seat {
  Ticket ticket;
  double* held = nullptr;  // its place in the memo, if it holds one
};

// Within a round the first lane goes first. When it must wait for points that are out, the next
// one takes over, and lanes are added for as long as the round has room.
class Dispatcher {
 public:
  enum class Turn : std::uint8_t {
    ready,   // there is a ticket
    busy,    // some work was done: ask again
    blocked  // every lane waits or has ended
  };

  Dispatcher(Commons& commons, Search& search);

  // Drops the lanes. The first new one starts from x0.
  void restart(Point x0);
  void begin_round();

  // The same ticket comes again until it is taken.
  Turn peek(Ticket& ticket) {
    Lane& lane = *current_;
    for (; lane.examined_ < lane.size(); ++lane.examined_) {
      if (needs_evaluation(lane, lane.examined_)) {
        ticket = {&lane, lane.examined_};
        return Turn::ready;
      }
    }
    return advance();
  }
  void take(const Ticket& ticket) {
    ++ticket.lane->examined_;
    ++ticket.lane->evaluations_;
    ticket.lane->candidates_[ticket.candidate].fresh = true;
    idle_ = 0;
  }
  // Takes a ticket that will be answered at the end of the round.
  void take_for_round(const Ticket& ticket) {
    take(ticket);
    in_round_.insert(key(ticket));
    ++taken_;
    any_out_ = true;
  }

  // In place of peek() and take(), where points hold places in the memo: skim() is ready if the
  // present lane has unexamined points, and hold_group() takes the new ones and gives their count.
  Turn skim() { return unexamined() > 0 ? Turn::ready : advance(); }
  [[nodiscard]] std::size_t unexamined() const {
    return current_->size() - std::min(current_->examined_, current_->size());
  }
  std::size_t hold_group(std::span<Seat> seats);
  // Answers the first of the seats, for as long as they are of one lane and their values are dull.
  std::size_t answer_dull(std::span<const Seat> seats, const double* values);
  // Undoes hold_group() for a point that was not evaluated.
  static void give_back(const Ticket& ticket) {
    --ticket.lane->evaluations_;
    ticket.lane->candidates_[ticket.candidate].fresh = false;
  }

  static void answer(const Ticket& ticket, const Score& score) {
    ticket.lane->candidates_[ticket.candidate].score = score;
    --ticket.lane->unanswered_;
  }

  static Key key(const Ticket& ticket) { return ticket.lane->key(ticket.candidate); }
  static Phase phase(const Ticket& ticket) { return ticket.lane->phase_; }
  static Proposal proposal(const Ticket& ticket) { return ticket.lane->proposal(ticket.candidate); }
  static double* row(const Ticket& ticket) {
    return ticket.lane->rows_.data() + ticket.candidate * ticket.lane->row_width_;
  }

  // A point that is out with the user, who may answer at any time. After a restart no lane waits.
  struct Loan {
    Ticket ticket;
    Phase phase;
    std::vector<double> row;
  };
  void lend(const Ticket& ticket);
  std::unordered_map<Key, Loan>& loans() { return loans_; }
  [[nodiscard]] std::size_t lent() const { return loans_.size(); }

  // Proposals since the last ticket.
  [[nodiscard]] std::uint64_t idle() const { return idle_; }
  void forget_idle() { idle_ = 0; }
  // Whether some lane holds points that it has proposed and that have no outcome.
  [[nodiscard]] bool has_open_points() const;

 private:
  bool needs_evaluation(Lane& lane, std::size_t j) {
    Lane::Candidate& point = lane.candidates_[j];
    if (!std::isnan(point.score.violation)) return false;
    double* const values = row({&lane, j});
    if (!gateway_.recall(point.key, point.score, values)) {
      if (any_out_ && is_out(point.key)) return false;
      if (!screens_ || !gateway_.screen(lane.proposal(j), point.key, point.score, values)) {
        return true;
      }
    }
    --lane.unanswered_;
    ++idle_;
    return false;
  }
  [[nodiscard]] bool is_out(Key key) const {
    return in_round_.contains(key) || (!loans_.empty() && loans_.contains(key));
  }
  Turn advance();
  void enter(std::size_t number);
  void launch(std::size_t number);

  Commons& commons_;
  Gateway& gateway_;
  Search& search_;
  bool screens_;
  std::size_t most_lanes_;
  Point x0_;
  SmallVector<std::unique_ptr<Lane>, 1> lanes_;
  std::size_t number_ = 0;
  Lane* current_ = nullptr;
  std::size_t taken_ = 0;  // in this round
  KeySet in_round_;        // those that hold no place in the memo
  std::unordered_map<Key, Loan> loans_;
  bool any_out_ = false;
  std::uint64_t idle_ = 0;
};

}  // namespace intfill
