// The one gateway for evaluations: it looks a point up, checks the given constraints, checks and
// scores the outcome, counts it, tracks the best and records it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_set>
#include <vector>

#include "evaluation/archive.hpp"
#include "evaluation/cache.hpp"
#include "evaluation/front.hpp"
#include "evaluation/incumbent.hpp"
#include "evaluation/problem.hpp"
#include "evaluation/samples.hpp"
#include "evaluation/statistics.hpp"
#include "evaluation/tolerances.hpp"

namespace intfill {

// A `row` holds a point's further objectives and constraint values: see Problem::width().
class Gateway {
 public:
  struct Violation {
    double total = 0;  // of the constraints that are violated beyond their tolerances
    double largest = 0;
    void add(double excess, double tolerance);
  };

  // Without `remembers`, the cache stores only the outcomes that the search did not ask for.
  Gateway(const Problem& problem, std::size_t memo_bytes, bool remembers);

  void prefetch(Key key) const { cache_.prefetch(key); }
  [[nodiscard]] bool knows(Key key) const {
    if (const double* entry = cache_.find(key)) return has_rows_ || !std::isnan(*entry);
    return rejects_ && rejects_->find(key) != nullptr;
  }

  // With no constraints, a point can hold its place in the cache while it is being evaluated, so
  // that one lookup serves it. This says whether the next `count` points can. Until each has been
  // recorded or released, nothing else may be recalled or recorded.
  bool can_hold(std::size_t count) {
    return !has_rows_ && can_hold_allowed() && cache_.reserve(count);
  }
  // The same for single points that are known to satisfy the linear constraints, apart from the
  // room. They are recorded by record_allowed().
  [[nodiscard]] bool can_hold_allowed() const {
    return remembers_ && !archiving() && problem_.width() == 0 && !problem_.penalty && !samples_ &&
           problem_.delta.on_move == nullptr;
  }
  // Returns whether the value was ordinary.
  bool record_allowed(const Proposal& point, Key key, double f, Phase phase, double* held,
                      Score& score) {
    const double value = sign_ * f;
    if (value >= incumbent_.best().score.value && value < kInfinity) [[likely]] {
      if (has_rows_) held[1] = 0;
      score = {0, *held = value};
      count(phase, 1);
      return true;
    }
    if (has_rows_) release(std::exchange(held, nullptr));
    score = record(point, key, f, nullptr, phase, false, held);
    return false;
  }
  // Gives the place of a new point. Otherwise it gives null, and writes the score if that is known.
  double* hold(Key key, Score& score) {
    const auto [entry, is_new] = cache_.find_or_insert(key);
    if (is_new) return &(*entry = kNaN);
    if (!std::isnan(*entry)) score = plain_score(*entry);
    return nullptr;
  }
  static void release(double* held) { EvaluationCache::erase(held); }
  // The values of the objective that are finite and no better than the best.
  [[nodiscard]] ValueRange ordinary() const {
    return ValueRange::from(sign_, incumbent_.best().score.value);
  }
  // Stores a value from ordinary() in its held place. record_in_bulk() must still count it.
  Score record_ordinary(double* held, double f) const { return {0, *held = sign_ * f}; }

  // Writes the score and the row of a known point.
  bool recall(Key key, Score& score, double* row) const {
    if (has_rows_) return recall_with_row(key, score, row);
    const double* entry = cache_.find(key);
    if (entry != nullptr) score = plain_score(*entry);
    return entry != nullptr;
  }

  // Evaluates the given constraints into the row. Returns true, with the point's score, if they
  // rule it out. Only the user's own point may use up their tolerances: see Tolerances::overshoot.
  bool screen(const Proposal& point, Key key, Score& score, double* row, bool is_users = false);

  // Whether the given constraints let a point through. It counts and records nothing.
  [[nodiscard]] bool allows(const Proposal& point);

  // The violation of the given constraints. It writes the nonlinear ones' values into the row.
  Violation given_violation(const Proposal& point, double* row);
  // Writes the values of the nonlinear given constraints into the row.
  void evaluate_given(const Proposal& point, double* row);

  // Takes the objective's own outcome, and returns the score that a search should use. With no
  // phase the point is a warm start. An outcome that came from `outside` is always stored.
  Score record(const Proposal& point, Key key, double f, const double* row,
               std::optional<Phase> phase, bool outside = false, double* held = nullptr,
               double seconds = kNaN) {
    count(phase, 1);
    const double value = sign_ * f;
    const bool store = remembers_ || outside;
    if (is_error(f)) [[unlikely]]
      errors_.insert(key);
    if (problem_.delta.on_move != nullptr) [[unlikely]]
      note_latest(point, !outside && std::isfinite(f));
    Archive::Entry outcome{key, plain_score(value), f, 0, seconds, !phase};
    if (has_rows_) return record_with_row(point, outcome, row, store);
    const Score score = outcome.score;
    double* const entry = held == nullptr && store ? cache_.insert(key) : held;
    if (entry != nullptr) *entry = score.value;
    if (score.failed()) ++statistics_.failed;
    offer(point, key, score, 0);
    if (archiving()) archive_->add(point, row, outcome);
    return score;
  }

  // Counts evaluations that are known not to improve on the best.
  void record_in_bulk(Phase phase, std::uint64_t points, std::uint64_t failed = 0) {
    count(phase, points);
    statistics_.failed += failed;
  }
  // Counts a call of the objective that was cut short, and so has no outcome.
  void record_abandoned(Phase phase) {
    count(phase, 1);
    ++abandoned_;
    forget_latest();
  }

  void record_deltas(std::uint64_t calls) {
    if (std::exchange(gains_seen_, incumbent_.gains()) != incumbent_.gains()) idle_deltas_ = 0;
    statistics_.deltas += calls;
    idle_deltas_ += calls;
    spent_on_deltas_ = (statistics_.deltas + deltas_per_evaluation() - 1) / deltas_per_evaluation();
  }
  [[nodiscard]] std::uint64_t deltas_per_evaluation() const { return problem_.box().dimension(); }
  // How much of max_evals is used, with the calls of delta.
  [[nodiscard]] std::uint64_t spent() const { return statistics_.evaluations + spent_on_deltas_; }
  // The calls of delta that max_evals allows, if it is to leave room for some evaluations.
  [[nodiscard]] std::uint64_t deltas_left(std::uint64_t kept) const {
    const std::uint64_t left = budget - std::min(budget, spent() + kept);
    return std::min(left, std::uint64_t{1} << 40) * deltas_per_evaluation();
  }
  // How much of max_evals delta has used since the last gain.
  [[nodiscard]] std::uint64_t spent_idle() const {
    return idle_deltas_ > 0 && gains_seen_ == incumbent_.gains()
               ? idle_deltas_ / deltas_per_evaluation()
               : 0;
  }
  // The point whose evaluation last set the state of on_move. It is empty if that is in doubt.
  [[nodiscard]] const Point& latest() const { return latest_; }
  // It changes whenever latest() is set.
  [[nodiscard]] std::uint64_t calls_of_fun() const { return latest_number_; }
  void forget_latest() { latest_.clear(); }

  // Forgets everything, and keeps its memory. For one exact objective.
  void reset();
  // Starts the archive, or drops it unless the problem needs it.
  void keep_archive(bool wanted);

  // Counts a finished descent. `verified` says that nothing in N(solution) scores lower.
  void record_descent(const Solution& solution, bool verified);
  void record_filled(std::uint64_t values) { statistics_.filled += values; }

  [[nodiscard]] const Incumbent& incumbent() const { return incumbent_; }
  [[nodiscard]] const Tolerances& tolerances() const { return tolerances_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  // Null unless the objective is expensive or the history is kept.
  [[nodiscard]] const std::shared_ptr<Archive>& archive() const { return archive_; }
  // Null unless there are several objectives. The incumbent is then the best in the first one.
  [[nodiscard]] const Front* front() const { return front_.get(); }
  // The incumbent's other objectives, with the user's signs; empty while it has no value.
  [[nodiscard]] const std::vector<double>& best_others() const { return best_others_; }
  // Null unless the objective is noisy. The incumbent is then the answer with its held-out
  // estimate, whose value must not steer a search.
  [[nodiscard]] const Samples* samples() const { return samples_.get(); }
  // The lowest number from `first` on that no recorded sample of a point has. `key` is of sample 0.
  [[nodiscard]] Index unused_sample(Key key, Index first = 0) const;
  [[nodiscard]] bool archiving() const { return archive_ && !archive_->full(); }
  [[nodiscard]] std::size_t errors() const { return errors_.size(); }
  [[nodiscard]] std::uint64_t outcomes() const {
    return statistics_.evaluations + statistics_.warm - abandoned_;
  }
  [[nodiscard]] EvaluationCache& cache() { return cache_; }
  [[nodiscard]] const EvaluationCache& cache() const { return cache_; }
  // Whether the count alone shows that every point of the box has an outcome.
  [[nodiscard]] bool knows_whole_box() const {
    return outcomes() == box_size_ && remembers_ && !cache_.has_forgotten();
  }
  [[nodiscard]] bool best_is_local(bool box_finished) const;

  // The run's max_evals and its target as a score's value, for a search that must confirm its
  // answer before the run ends.
  std::uint64_t budget = kUnlimited;
  double target = -kInfinity;

 private:
  // An infeasible outcome that a grown tolerance may yet excuse.
  struct Doubtful {
    Point x;
    Archive::Entry outcome;
    std::vector<double> row;
    std::size_t place;  // in the archive
  };

  static Score plain_score(double value) { return value < kInfinity ? Score{0, value} : Score{}; }
  void count(std::optional<Phase> phase, std::uint64_t points) {
    (phase ? statistics_.evaluations : statistics_.warm) += points;
    if (phase) statistics_.phases[static_cast<std::size_t>(*phase)] += points;
  }
  void offer(const Proposal& point, Key key, const Score& score, double maxcv) {
    if (incumbent_.would_improve(score))
      incumbent_.improve(point, key, score, maxcv, statistics_.evaluations);
  }
  void note_latest(const Proposal& point, bool is_trusted);
  bool recall_with_row(Key key, Score& score, double* row) const;
  Score record_with_row(const Proposal& point, Archive::Entry& outcome, const double* row,
                        bool store);
  void keep_in_front(const Proposal& point, const Archive::Entry& outcome, const double* row);
  void keep_sample(const Proposal& point, const Archive::Entry& outcome, const double* row);
  void follow_answer();
  Violation violation_of(const Proposal& point, const double* row) const;
  void reconsider_doubtful();
  // Whether holds(point, key) is true of every point of N(x).
  bool all_neighbours(const Solution& x,
                      const std::function<bool(const Proposal&, Key)>& holds) const;
  void add_linear(const Proposal& point, Violation& violation) const;
  void remember(EvaluationCache& cache, Key key, const Score& score, const double* row) const;

  const Problem& problem_;
  bool has_rows_;
  bool remembers_;
  double sign_;
  std::uint64_t box_size_;
  std::uint64_t abandoned_ = 0;
  std::uint64_t spent_on_deltas_ = 0;
  std::uint64_t idle_deltas_ = 0;  // since the incumbent had `gains_seen_`
  std::uint64_t gains_seen_ = 0;
  Point latest_;
  std::uint64_t latest_number_ = 0;
  EvaluationCache cache_;
  // Points that nonlinear constraints ruled out. They are kept apart, so that they cannot crowd out
  // evaluations. Linear constraints are cheaper to check again.
  std::optional<EvaluationCache> rejects_;
  Tolerances tolerances_;
  std::vector<Doubtful> doubtful_;
  Statistics statistics_;
  Incumbent incumbent_;
  std::shared_ptr<Archive> archive_;
  std::unique_ptr<Front> front_;
  std::vector<double> best_others_;
  std::unique_ptr<Samples> samples_;
  Key last_gainer_ = 0;  // the last noisy answer that was a clear gain
  std::unordered_set<Key>
      errors_;  // points whose outcome, or that of a given constraint, is kError
  Point point_;
  mutable std::vector<double> values_;
};

}  // namespace intfill
