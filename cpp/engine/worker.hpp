// One sequence of moves of a search: it proposes a group of points, waits, and reads their
// outcomes.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/shortcuts.hpp"
#include "evaluation/gateway.hpp"
#include "util/task.hpp"

namespace intfill {

// A point that a descent or a walk stood on. Kept only on request, for pictures.
struct PathPoint {
  Point x;
  Phase phase;
  std::uint64_t segment;
};

// What the workers of a run have in common.
struct Environment {
  const Problem& problem;
  Gateway& gateway;
  std::size_t batch = 1;  // how many points the present round can take
  bool budget_covers_box = false;
  bool tracing = false;
  std::vector<PathPoint> path = {};
  std::uint64_t segments = 0;
  std::uint64_t workers = 0;  // how many workers have been made
  std::optional<double> max_time = {};
  bool has_patience = false;
  bool takes_turns = false;            // whether Search::leader() must be asked
  bool prefers_single_points = false;  // a larger first round has kept it from annealing
  Shortcuts shortcuts = {};
};

class SearchWorker : public TaskStack {
 public:
  explicit SearchWorker(Environment& environment)
      : environment_(environment),
        box_(environment.problem.box()),
        gateway_(environment.gateway),
        structure_(box_.structure()),
        row_width_(environment.problem.width()),
        other_objectives_(environment.problem.other_objectives()),
        log_(++environment.workers) {}

  [[nodiscard]] const Environment& environment() const { return environment_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] Gateway& gateway() const { return gateway_; }
  [[nodiscard]] Shortcuts& shortcuts() const { return environment_.shortcuts; }
  // How many of its points were new.
  [[nodiscard]] std::uint64_t evaluations() const { return evaluations_; }

  // Opens a group. Its points are changes to `base`, which must stay as it is until they are told.
  void begin(const Solution& base) {
    follow(base);
    base_ = &base;
    key_ = base.key;
    size_ = 0;
    changed_ = 0;
    opened_ = 0;
  }
  // Builds a point, one variable at a time and each at most once; then add() or drop() it.
  void change(std::size_t i, Index index) {
    key_ += box_.term(i, index) - box_.term(i, base_->x[i]);
    if (changed_ == change_room_) grow(changes_, change_room_);
    changes_[changed_++] = {i, index};
  }
  void change_to(std::span<const Index> point) {
    for (std::size_t i = 0; i < point.size(); ++i) {
      if (point[i] != base_->x[i]) change(i, point[i]);
    }
  }
  [[nodiscard]] Key open_key() const { return key_; }
  [[nodiscard]] std::span<const Change> open_changes() const {
    return {changes_.data() + opened_, changes_.data() + changed_};
  }
  // Adding makes the point canonical. Its changes keep their order, and any others follow them.
  void add() {
    if (structure_ != nullptr) [[unlikely]]
      canonicalise();
    gateway_.prefetch(key_);
    if (size_ == candidate_room_) grow(candidates_, candidate_room_);
    candidates_[size_++] = {key_, {kNaN, 0}, opened_, changed_, false};
    opened_ = changed_;
    key_ = base_->key;
  }
  void drop() {
    changed_ = opened_;
    key_ = base_->key;
  }
  // Adds a point with one change. No other may be open.
  void add(std::size_t i, Index index) {
    if (structure_ != nullptr) [[unlikely]]
      return add_structured(i, index);
    const Key key = key_ + box_.term(i, index) - box_.term(i, base_->x[i]);
    gateway_.prefetch(key);
    if (changed_ == change_room_) grow(changes_, change_room_);
    if (size_ == candidate_room_) grow(candidates_, candidate_room_);
    const std::uint32_t first = changed_;
    changes_[first] = {i, index};
    candidates_[size_++] = {key, {kNaN, 0}, first, first + 1, false};
    opened_ = changed_ = first + 1;
  }

  // Opens a group of at most `most` one-change points, more quickly than add() would. `list` gets
  // a function that takes each point's variable and index.
  template <class List>
  void begin(const Solution& base, std::size_t most, List&& list) {
    begin(base);
    if (structure_ != nullptr) [[unlikely]]
      return list([&](std::size_t i, Index index) { add_structured(i, index); });
    while (candidate_room_ < most) grow(candidates_, candidate_room_);
    while (change_room_ < most) grow(changes_, change_room_);
    Candidate* const candidates = candidates_.data();
    Change* const changes = changes_.data();
    const Index* const x = base.x.data();
    const Gateway& gateway = gateway_;
    std::uint32_t j = 0;
    box_.with_terms([&](auto term) {
      list([&, key = base.key](std::size_t i, Index index) {
        const Key moved = key + term(i, x[i], index);
        gateway.prefetch(moved);
        changes[j] = {i, index};
        candidates[j] = {moved, {kNaN, 0}, j, j + 1, false};
        ++j;
      });
    });
    size_ = opened_ = changed_ = j;
  }

  // Await this to have the group evaluated. An empty group lets the driver check for interrupts and
  // look at its clock.
  std::suspend_always evaluate(Phase phase) {
    phase_ = phase;
    examined_ = 0;
    answered_ = 0;
    unanswered_ = size();
    if (rows_.size() < size() * row_width_) rows_.resize(size() * row_width_);
    return pause();
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Key key(std::size_t j) const { return candidates_[j].key; }
  [[nodiscard]] const Score& score(std::size_t j) const { return candidates_[j].score; }
  // Whether it was evaluated for this group, and not known before.
  [[nodiscard]] bool fresh(std::size_t j) const { return candidates_[j].fresh; }
  // Its objectives after the first, with the user's signs, and its constraint values.
  [[nodiscard]] const double* objectives(std::size_t j) const {
    return rows_.data() + j * row_width_;
  }
  [[nodiscard]] const double* row(std::size_t j) const { return objectives(j) + other_objectives_; }
  [[nodiscard]] std::span<const Change> changes(std::size_t j) const {
    return {changes_.data() + candidates_[j].first, changes_.data() + candidates_[j].end};
  }
  [[nodiscard]] Proposal proposal(std::size_t j) const { return {base_->x, changes(j), &log_}; }
  // The first of the lowest points of a group that is not empty.
  [[nodiscard]] std::size_t lowest() const {
    std::size_t best = 0;
    for (std::size_t j = 1; j < size(); ++j) best = score(j) < score(best) ? j : best;
    return best;
  }
  // Gives a point of a group that is not going to be evaluated a score from elsewhere.
  void set_score(std::size_t j, const Score& score) { candidates_[j].score = score; }
  // Moves a solution that stands on the base to point j.
  void move(Solution& solution, std::size_t j) {
    if (environment_.tracing) [[unlikely]]
      trace(solution, j);
    follow(solution);
    for (const auto [i, index] : changes(j)) {
      solution.x[i] = index;
      log_.note(i);
    }
    logged_key_ = solution.key = key(j);
    solution.score = score(j);
  }
  // Changes a solution without evaluating it, which leaves its score out of date.
  void set(Solution& solution, std::size_t i, Index index) {
    follow(solution);
    logged_key_ = solution.key += box_.term(i, index) - box_.term(i, solution.x[i]);
    solution.x[i] = index;
    log_.note(i);
  }

  // Has one point answered with no suspension, if the driver offers that. It must satisfy the
  // linear constraints, and `base` must be the point that the log follows.
  bool evaluate_now(const Solution& base, std::span<const Change> changes, Key key, Phase phase,
                    Score& score) {
    Shortcuts& shortcuts = environment_.shortcuts;
    if (shortcuts.points == 0 || !gateway_.cache().reserve(1)) return false;
    --shortcuts.points;
    double* const held = gateway_.hold(key, score);
    if (held == nullptr) return true;
    ++evaluations_;
    const Proposal point{base.x, changes, &log_};
    double f = 0;
    try {
      f = shortcuts.objective->call(point, nullptr);
    } catch (const CallFailed& failure) {
      return record_failure(failure, point, key, phase, held);
    }
    if (!gateway_.record_allowed(point, key, f, phase, held, score) &&
        (shortcuts.suspends_at_gains || score.value <= gateway_.target))
      shortcuts.points = 0;
    return true;
  }
  void prefetch(const Solution& base, const Change& change) const {
    const std::size_t i = change.variable;
    gateway_.prefetch(base.key + box_.term(i, change.index) - box_.term(i, base.x[i]));
  }

  // The log follows the point that the worker last proposed from or moved.
  [[nodiscard]] const ChangeLog& log() const { return log_; }
  [[nodiscard]] bool is_logged(const Solution& solution) const {
    return solution.key == logged_key_;
  }
  void follow(const Solution& solution) {
    if (std::exchange(logged_key_, solution.key) != solution.key) log_.note_jump();
  }

 private:
  friend class Dispatcher;

  struct Candidate {
    Key key;
    Score score;  // its violation is NaN until the point is answered
    std::uint32_t first;
    std::uint32_t end;
    bool fresh;
  };

  // Unlike push_back, this leaves change() and add() small enough to be inlined.
  [[gnu::noinline, gnu::cold]] static void grow(auto& items, std::uint32_t& room) {
    items.resize(std::max<std::size_t>(16, 2 * items.size()));
    room = static_cast<std::uint32_t>(items.size());
  }

  [[gnu::noinline, gnu::cold]] bool record_failure(const CallFailed& failure, const Proposal& point,
                                                   Key key, Phase phase, double* held) {
    Gateway::release(held);
    if (failure.abandoned) gateway_.record_abandoned(phase);
    if (!failure.abandoned) gateway_.record(point, key, kError, nullptr, phase);
    evaluations_ -= failure.abandoned ? 1 : 0;
    environment_.shortcuts.fault = failure.cause;
    environment_.shortcuts.points = 0;
    return false;
  }

  // Drops its task, and keeps its memory.
  void reset() {
    task_ = {};
    size_ = examined_ = unanswered_ = evaluations_ = 0;
    log_.note_jump();
  }

  [[gnu::noinline]] void canonicalise() {
    Point point = base_->x;
    structure_->apply(open_changes(), point);
    key_ = base_->key;
    for (Change& made : std::span(changes_.data() + opened_, changed_ - opened_)) {
      const std::size_t i = made.variable;
      made.index = std::exchange(point[i], base_->x[i]);
      key_ += box_.term(i, made.index) - box_.term(i, base_->x[i]);
    }
    change_to(point);
  }
  [[gnu::noinline]] void add_structured(std::size_t i, Index index) {
    change(i, index);
    add();
  }

  // The one place that records the path: each step of a descent or a walk. A segment ends where the
  // search jumps, or changes from the one to the other.
  [[gnu::noinline, gnu::cold]] void trace(const Solution& from, std::size_t j) {
    const Phase phase = phase_ == Phase::model ? Phase::descent : phase_;
    if (phase != Phase::descent && phase != Phase::walk) return;
    if (path_end_ != std::pair(from.key, phase)) {
      segment_ = environment_.segments++;
      environment_.path.push_back({from.x, phase, segment_});
    }
    proposal(j).write_to(
        environment_.path.emplace_back(PathPoint{from.x, phase, segment_}).x.data());
    path_end_ = {key(j), phase};
  }

  std::size_t first_unanswered() {
    while (!std::isnan(score(answered_).violation)) ++answered_;
    return answered_;
  }

  Environment& environment_;
  const Box& box_;
  Gateway& gateway_;
  const Structure* structure_;
  std::size_t row_width_;
  std::size_t other_objectives_;
  const Solution* base_ = nullptr;
  Key key_ = 0;
  std::uint64_t segment_ = 0;
  std::pair<Key, Phase> path_end_{0, Phase::start};
  std::uint32_t size_ = 0;
  std::uint32_t changed_ = 0;
  std::uint32_t opened_ = 0;  // where the changes of the open point begin
  std::uint32_t candidate_room_ = 0;
  std::uint32_t change_room_ = 0;
  Phase phase_ = Phase::start;

  // The dispatcher's account of the group.
  std::size_t examined_ = 0;
  std::size_t answered_ = 0;  // this many points at the start of the group are known to be answered
  std::size_t unanswered_ = 0;
  std::uint64_t evaluations_ = 0;
  Task task_;

  SmallVector<Candidate> candidates_;
  SmallVector<Change, 32> changes_;
  SmallVector<double> rows_;
  Key logged_key_ = 0;
  ChangeLog log_;
};

// Finds the key and the score of solution.x.
inline Task visit(SearchWorker& worker, Solution& solution, Phase phase) {
  solution.key = worker.box().key(solution.x);
  worker.begin(solution);
  worker.add();
  co_await worker.evaluate(phase);
  worker.move(solution, 0);
}

}  // namespace intfill
