// Simulated annealing, over any model that gives a move's change.
//
// The temperature is steered, so that a falling share of the moves are accepted rises. That needs
// no knowledge of the objective's scale. Each kind of move gets work by how much it has lately
// changed the value, for the work that it took.
#pragma once

#include <concepts>

#include "models/move_list.hpp"
#include "models/random_moves.hpp"

namespace intfill {

// A model stands on a point.
template <class Model>
concept MoveModel = requires(Model model, const Move& move, double rise) {
  { model.point() } -> std::convertible_to<const Point&>;
  // Writes what a move adds to the value. False pauses the chain, which asks again when it goes on.
  { model.find_rise(move, rise) } -> std::same_as<bool>;
  model.accept(move, rise);
  model.expect(move[0]);  // a hint of the next move
  // The budget that it has used, and the same with what only took time. Both count single changes.
  { model.calls() } -> std::convertible_to<double>;
  { model.work() } -> std::convertible_to<double>;
};

class Annealing {
 public:
  Annealing(const Space& space, const LinearSystem& linear)
      : box_(space.box()), rows_(space, linear) {}

  struct Cycle {
    double length;        // in the model's calls
    double call_seconds;  // roughly
    std::uint64_t seed;
    double heat = 1;  // a factor on the share of rises that are accepted at first
  };
  RowKeeper& rows() { return rows_; }
  // The model stands on x, and has counted nothing yet.
  void start(const Point& x, const Cycle& cycle);
  // Returns true at the end of the cycle, and false at a pause.
  template <MoveModel Model>
  bool run(Model& model);

  // From now on the owner says how much of the cycle has passed.
  void pace(double progress) { paced_ = progress; }
  // In calls, that the chain itself took.
  [[nodiscard]] double own_work() const { return own_work_; }
  [[nodiscard]] const Move& move() const { return move_; }
  [[nodiscard]] double typical_rise() const { return rises_ > 0 ? rise_sum_ / rises_ : 0; }

 private:
  static constexpr double kFirstRises = 32;

  // A kind of move. The first is the sweep of the listed ones.
  struct Part {
    RandomMoves::Kind kind;
    double sweeps_per_move;  // times the number of variables
    double least_share;
    double credit = 0;  // the work that it may do in this round
    double change = 0;  // the sizes of its accepted moves; this and `work` fade
    double work = 0;
  };

  [[nodiscard]] bool is_sweeping() const { return part_ == parts_.data(); }
  void list_parts();
  void pass_turn(double work);
  bool next_from_sweep(const Point& x, auto& model);
  bool next_at_random(const Point& x);
  // Ends the turn of a part, and at times a round. False at the end of the cycle.
  bool next_part(double calls, double work);
  void steer(double progress);
  void share_out();
  void note_first_rise(double rise);
  void before_move(const Point& x, double rise) {
    climbed_ += rise > 0 ? 1 : 0;
    part_->change += std::abs(rise);
    if (rows_.needed()) rows_.follow(x, move_);
    others_.follow(box_, x, move_);
    list_.follow(box_, x, move_, entry_, rise);
  }

  const Box& box_;
  RowKeeper rows_;
  MoveList list_;
  RandomMoves others_;
  Random random_{0};

  double length_ = 0;
  double progress_ = 0;
  double paced_ = -1;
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
  double tried_ = 0;             // moves in this round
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

inline bool Annealing::next_from_sweep(const Point& x, auto& model) {
  if (run_.worth_trying == 0) {
    list_.screen(run_, temperature_, random_);
    swept_ += part_->sweeps_per_move * static_cast<double>(static_cast<int>(run_.count));
    own_work_ += 16 * pass_work_;
    passed_over_ = run_.worth_trying == 0 ? passed_over_ + run_.count : 0;
    if (passed_over_ >= list_.size()) pass_turn(model.work() + own_work_);
    if (run_.worth_trying == 0) return false;
  }
  const int place = std::countr_zero(run_.worth_trying);
  entry_ = run_.first + place;
  threshold_ = temperature_ * run_.draws[place];
  run_.worth_trying &= run_.worth_trying - 1;
  if (run_.worth_trying != 0) {
    const MoveList::Entry& next = list_[run_.first + std::countr_zero(run_.worth_trying)];
    model.expect({next.variable, next.to});
  }
  const auto [to, stride, i, kind] = list_[entry_];
  move_.clear();
  if (kind == MoveList::Kind::swap) [[unlikely]] {
    move_.push_back({i, x[to]});
    move_.push_back({to, x[i]});
    return true;
  }
  if (stride > 1) threshold_ = 0;  // long strides only descend
  move_.push_back({i, to});
  if (to == x[i] && kind == MoveList::Kind::any_value) list_.vary(box_, x, entry_, random_);
  return to != x[i];
}

template <MoveModel Model>
bool Annealing::run(Model& model) {
  const Point& x = model.point();
  for (;;) {
    if (!open_) {
      if (const double work = model.work() + own_work_; work >= turn_ends_) {
        if (!next_part(model.calls(), work)) return true;
      }
      if (!(is_sweeping() ? next_from_sweep(x, model) : next_at_random(x))) continue;
      if (rows_.needed()) [[unlikely]] {
        own_work_ += 16 * pass_work_;
        if (!rows_.complete(x, move_, random_)) {
          if (is_sweeping() && list_[entry_].stride > 1) list_.vary(box_, x, entry_, random_);
          continue;
        }
      }
    }
    double rise = 0;
    open_ = !model.find_rise(move_, rise);
    if (open_) return false;
    ++tried_;
    const bool accepted = rise <= threshold_;
    if (rows_.needed()) [[unlikely]]
      rows_.note(move_, rise);
    if (is_sweeping()) {
      const MoveList::Entry& entry = list_[entry_];
      if (rises_ < kFirstRises && entry.stride == 1) [[unlikely]]
        note_first_rise(rise);
      list_.note(entry_, rise);
      if (!accepted && (entry.stride > 1 || entry.kind == MoveList::Kind::any_value))
        list_.vary(box_, x, entry_, random_);
    }
    if (!accepted) continue;
    before_move(x, rise);
    model.accept(move_, rise);
  }
}

}  // namespace intfill
