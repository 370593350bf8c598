// Runs the workers of a search, and finds the next point that needs an evaluation.
#pragma once

#include <cmath>
#include <memory>
#include <unordered_map>
#include <vector>

#include "engine/search.hpp"
#include "space/key_set.hpp"

namespace intfill {

// A point that a worker waits for.
struct Request {
  SearchWorker* worker = nullptr;
  std::size_t candidate = 0;
};

// A place in a round.
struct BatchSlot {
  Request request;
  double* held = nullptr;  // its place in the cache, if it holds one
};

// Within a round the first worker goes first. When it must wait for points that are out, the next
// one takes over, and workers are added for as long as the round has room.
class Dispatcher {
 public:
  enum class Turn : std::uint8_t {
    ready,   // there is a request
    busy,    // some work was done: ask again
    blocked  // every worker waits or has ended
  };

  Dispatcher(Environment& environment, Search& search);

  // Drops the workers. The first new one starts from x0. If that holds several points, one after
  // another, they are evaluated first and it starts from the best.
  void restart(Point x0);
  // Drops all the workers, so that their search may be destroyed, and takes another.
  void replace_search(Search& search) {
    restart({});
    search_ = &search;
  }
  void begin_round();

  // The same request comes again until it is taken.
  Turn peek(Request& request) {
    SearchWorker& worker = *current_;
    for (; worker.examined_ < worker.size(); ++worker.examined_) {
      if (needs_evaluation(worker, worker.examined_)) {
        request = {&worker, worker.examined_};
        return Turn::ready;
      }
    }
    return advance();
  }
  void take(const Request& request) {
    ++request.worker->examined_;
    ++request.worker->evaluations_;
    request.worker->candidates_[request.candidate].fresh = true;
    idle_ = 0;
  }
  // Takes a request that will be answered at the end of the round.
  void take_for_round(const Request& request) {
    take(request);
    in_round_.insert(key(request));
    ++taken_;
    any_out_ = true;
  }

  // In place of peek() and take(), where points hold places in the cache: peek_group() is ready if
  // the present worker has unexamined points, and hold_group() takes the new ones and gives their
  // count.
  Turn peek_group() { return unexamined() > 0 ? Turn::ready : advance(); }
  [[nodiscard]] std::size_t unexamined() const {
    return current_->size() - std::min(current_->examined_, current_->size());
  }
  std::size_t hold_group(std::span<BatchSlot> slots);
  // Answers the first of the slots, for as long as they are of one worker and their values are
  // ordinary.
  std::size_t answer_ordinary(std::span<const BatchSlot> slots, const double* values);
  // Undoes hold_group() for a point that was not evaluated.
  static void give_back(const Request& request) {
    --request.worker->evaluations_;
    request.worker->candidates_[request.candidate].fresh = false;
  }

  static void answer(const Request& request, const Score& score) {
    request.worker->candidates_[request.candidate].score = score;
    --request.worker->unanswered_;
  }

  static Key key(const Request& request) { return request.worker->key(request.candidate); }
  static Phase phase(const Request& request) { return request.worker->phase_; }
  static Proposal proposal(const Request& request) {
    return request.worker->proposal(request.candidate);
  }
  static double* row(const Request& request) {
    return request.worker->rows_.data() + request.candidate * request.worker->row_width_;
  }

  // A point that is out with the user, who may answer at any time. After a restart no worker waits.
  struct PendingEvaluation {
    Request request;
    Phase phase;
    std::vector<double> row;
  };
  void mark_pending(const Request& request);
  std::unordered_map<Key, PendingEvaluation>& pending() { return pending_; }
  [[nodiscard]] const std::unordered_map<Key, PendingEvaluation>& pending() const {
    return pending_;
  }

  // How many proposals in a row have needed no evaluation.
  [[nodiscard]] std::uint64_t idle() const { return idle_; }
  void forget_idle() { idle_ = 0; }
  // Whether some worker holds points that it has proposed and that have no outcome.
  [[nodiscard]] bool has_open_points() const;

 private:
  bool needs_evaluation(SearchWorker& worker, std::size_t j) {
    SearchWorker::Candidate& point = worker.candidates_[j];
    if (!std::isnan(point.score.violation)) return false;
    double* const values = row({&worker, j});
    if (!gateway_.recall(point.key, point.score, values)) {
      if (any_out_ && is_out(point.key)) return false;
      if (!screens_ || !gateway_.screen(worker.proposal(j), point.key, point.score, values,
                                        has_several_starts())) {
        return true;
      }
    }
    --worker.unanswered_;
    ++idle_;
    return false;
  }
  [[nodiscard]] bool is_out(Key key) const {
    return in_round_.contains(key) || (!pending_.empty() && pending_.contains(key));
  }
  Turn advance();
  void enter(std::size_t number);
  void launch(std::size_t number);
  [[nodiscard]] bool has_several_starts() const {
    return x0_.size() > environment_.problem.box().dimension();
  }
  Task run_from_best_start(SearchWorker& worker);

  Environment& environment_;
  Gateway& gateway_;
  Search* search_;
  bool screens_;
  std::size_t most_workers_;
  Point x0_;
  SmallVector<std::unique_ptr<SearchWorker>, 1> workers_;
  bool launched_ = false;  // the first worker has a task
  std::size_t leader_ = 0;
  std::size_t number_ = 0;
  SearchWorker* current_ = nullptr;
  std::size_t taken_ = 0;  // in this round
  KeySet in_round_;        // those that hold no place in the cache
  std::unordered_map<Key, PendingEvaluation> pending_;
  bool any_out_ = false;
  bool broken_ = false;  // a given constraint has thrown inside a worker, which cannot go on
  std::uint64_t idle_ = 0;
};

}  // namespace intfill
