// Simulated annealing, over any model that gives a move's change.
//
// The temperature is steered, so that a falling share of the moves are accepted rises. That needs
// no knowledge of the objective's scale. Each kind of move gets work by how much it has lately
// changed the value, for the work that it took.
#pragma once

#include "models/move_list.hpp"
#include "models/plain_sweep.hpp"
#include "models/random_moves.hpp"

namespace intfill {

class Annealing {
 public:
  Annealing(const Space& space, const LinearSystem& linear)
      : box_(space.box()), rows_(space, linear) {}

  RowKeeper& rows() { return rows_; }
  [[nodiscard]] const RowKeeper& rows() const { return rows_; }
  // The model stands on x, and has counted nothing yet.
  void start(const Point& x, const Cycle& planned);
  // Returns true at the end of the cycle, and false at a pause.
  template <MoveModel Model>
  bool run(Model& model);

  // In calls, that the chain itself took.
  [[nodiscard]] double own_work() const { return own_work_; }
  [[nodiscard]] const Move& move() const { return move_; }
  [[nodiscard]] double typical_rise() const { return rises_ > 0 ? rise_sum_ / rises_ : 0; }
  // Of the value, since the start.
  [[nodiscard]] double change() const { return change_; }

  Cycle cycle{};

 private:
  static constexpr double kFirstRises = 32;

  // A kind of move. The first is the sweep of the listed ones.
  struct Part {
    RandomMoves::Kind kind;
    double sweeps_per_move;  // times the number of variables
    double least_share;
    double worth = 1;   // a factor on its merit
    double credit = 0;  // the work that it may do in this round
    double change = 0;  // the sizes of its accepted moves; this and `work` fade
    double work = 0;
  };

  [[nodiscard]] bool is_sweeping() const { return part_ == parts_.data(); }
  void list_parts();
  void pass_turn(double work);
  bool screen(auto& model);
  void sweep(auto& model);
  [[gnu::noinline]] void sweep_plainly(auto& model);
  void try_completed(auto& model);
  template <class Changes>
  void try_move(auto& model, const Changes& move);
  [[gnu::always_inline]] inline void accept(auto& model, const auto& move, double rise);
  bool next_at_random(const Point& x);
  // Ends the turn of a part, and at times a round. False at the end of the cycle.
  bool next_part(double calls, double work);
  void steer(double progress);
  void share_out();
  void note_first_rise(double rise);

  const Box& box_;
  RowKeeper rows_;
  bool is_plain_ = false;  // plain_ gives the moves of the sweep, and list_ is not used
  PlainSweep plain_;
  MoveList list_;
  RandomMoves others_;
  Random random_{0};

  double progress_ = 0;
  double change_ = 0;
  double first_climbs_ = 0;  // the accepted rises that are wanted, for each variable in a sweep
  double decay_ = 0;         // the logarithm of the factor by which they fall
  double round_ = 0;         // its work
  double kept_ = 0;          // of a part's record, in a round
  double cooling_ = 0;       // the share of the cycle before its final descent
  double temperature_ = 0;
  double coldest_ = 0;   // that it may be now
  double rise_sum_ = 0;  // of the first smallest moves, for the first temperature
  double rises_ = 0;
  double swept_ = 0;             // sweeps in this round, times the number of variables
  double climbed_ = 0;           // accepted rises in this round
  std::size_t passed_over_ = 0;  // listed moves in a row
  int tried_ = 0;                // moves in this round
  double calls_ = 0;             // of the model, when it began
  bool is_stuck_ = false;        // it finds nothing to try, or hardly any new point
  double pass_work_ = 0;         // in calls, to pass over a move
  double own_work_ = 0;

  SmallVector<Part, 1 + RandomMoves::kKinds> parts_;
  Part* part_ = nullptr;
  double turn_began_ = 0;  // in work, as is the next
  double turn_ends_ = 0;

  MoveList::Run run_;
  Move move_;
  std::size_t entry_ = 0;  // of the move, or the list's size
  double threshold_ = 0;
  bool open_ = false;  // the model has yet to answer for the move
};

// False if none of the next listed moves is worth trying.
bool Annealing::screen(auto& model) {
  list_.screen(run_, temperature_, random_);
  swept_ += part_->sweeps_per_move * static_cast<double>(static_cast<int>(run_.count));
  own_work_ += 16 * pass_work_;
  passed_over_ = run_.worth_trying == 0 ? passed_over_ + run_.count : 0;
  if (passed_over_ >= list_.size()) pass_turn(model.work() + own_work_);
  return run_.worth_trying != 0;
}

// Tries listed moves to the end of the turn. This and the next three set open_ at a pause.
void Annealing::sweep(auto& model) {
  const Point& x = model.point();
  const bool has_rows = rows_.needed();
  do {
    if (run_.worth_trying == 0 && !screen(model)) continue;
    const int place = std::countr_zero(run_.worth_trying);
    entry_ = run_.first + place;
    run_.worth_trying &= run_.worth_trying - 1;
    if (run_.worth_trying != 0) {
      const MoveList::Entry& next = list_[run_.first + std::countr_zero(run_.worth_trying)];
      model.expect({next.variable, next.to});
    }
    const auto [to, stride, i, kind] = list_[entry_];
    threshold_ = stride > 1 ? 0 : temperature_ * run_.draws[place];  // long strides only descend
    if (kind == MoveList::Kind::swap) {
      move_.reset();
      move_.push_back({i, x[to]});
      move_.push_back({to, x[i]});
      try_completed(model);
    } else if (to == x[i]) {
      if (kind == MoveList::Kind::any_value) list_.vary(box_, x, entry_, random_);
    } else if (has_rows) {
      move_.assign(1, {i, to});
      try_completed(model);
    } else {
      try_move(model, SingleMove{Change{i, to}});
      if (open_) move_.assign(1, {i, to});
    }
  } while (!open_ && model.work() + own_work_ < turn_ends_);
}

void Annealing::sweep_plainly(auto& model) {
  const Index* const x = model.point().data();
  const int count = std::max(static_cast<int>(turn_ends_ - model.work() - own_work_), 1);
  PlainSweep::Step* step = plain_.next;
  std::uint64_t bits = plain_.bits;
  int left = count;
  for (double rise = 0; left > 0; --left, bits = PlainSweep::after(bits)) {
    const SingleMove move{Change{step->variable, step->target(x[step->variable], bits)}};
    PlainSweep::Step* const next = step + 1 == plain_.steps.end() ? plain_.steps.begin() : step + 1;
    model.expect({next->variable,
                  PlainSweep::Step(*next).target(x[next->variable], PlainSweep::after(bits))});
    if (!model.find_rise(move, rise)) [[unlikely]] {
      move_.assign(1, move[0]);
      open_ = true;
      break;
    }
    if (rises_ < kFirstRises && step->stride <= 1) [[unlikely]]
      note_first_rise(rise);
    if (rise <= temperature_ * exponential(bits)) {
      accept(model, move, rise);
      if (step->stride > 0 && rise < 0) step->gain(bits);
    } else {
      step->reject(bits);
    }
    step = next;
  }
  plain_.next = step;
  plain_.bits = bits;
  tried_ += count - left;
  swept_ += count - left;
}

void Annealing::try_completed(auto& model) {
  if (!rows_.needed()) return try_move(model, move_);
  own_work_ += 16 * pass_work_;
  if (rows_.complete(model.point(), move_, random_)) return try_move(model, move_);
  if (is_sweeping() && list_[entry_].stride > 1) list_.vary(box_, model.point(), entry_, random_);
}

template <class Changes>
void Annealing::try_move(auto& model, const Changes& move) {
  constexpr bool kIsSingle = std::same_as<Changes, SingleMove>;  // so listed, and with no rows
  const Point& x = model.point();
  double rise = 0;
  if (!model.find_rise(move, rise)) {
    open_ = true;
    return;
  }
  ++tried_;
  const bool accepted = rise <= threshold_;
  if (kIsSingle || is_sweeping()) {
    const MoveList::Entry& entry = list_[entry_];
    if (rises_ < kFirstRises && entry.stride == 1) [[unlikely]]
      note_first_rise(rise);
    list_.note(entry_, rise);
    if ((entry.stride > 1 || entry.kind == MoveList::Kind::any_value) && !accepted)
      list_.vary(box_, x, entry_, random_);
  }
  const bool has_rows = !kIsSingle && rows_.needed();
  if (has_rows) rows_.note(move_, rise);
  if (!accepted) return;
  if (has_rows) rows_.follow(x, move_);
  if (!is_plain_) list_.follow(box_, x, move, entry_, rise);
  accept(model, move, rise);
  if (!kIsSingle) move_.reset();  // the next move cannot begin as this one did
}

void Annealing::accept(auto& model, const auto& move, double rise) {
  climbed_ += rise > 0 ? 1 : 0;
  change_ += rise;
  part_->change += std::abs(rise);
  others_.follow(box_, model.point(), move);
  model.accept(move, rise);
}

template <MoveModel Model>
bool Annealing::run(Model& model) {
  for (bool resumes = std::exchange(open_, false); !open_; resumes = false) {
    if (const double work = model.work() + own_work_; !resumes && work >= turn_ends_) {
      if (!next_part(model.calls(), work)) return true;
    }
    if (is_plain_ && is_sweeping()) {
      sweep_plainly(model);
    } else if (resumes) {
      try_move(model, move_);
    } else if (is_sweeping()) {
      sweep(model);
    } else if (next_at_random(model.point())) {
      try_completed(model);
    }
  }
  return false;
}

}  // namespace intfill
