#include "models/annealing.hpp"

namespace intfill {
namespace {

// The rises that should be accepted, for each variable in a sweep: at the start of a cycle, and
// before its final descent. A short cycle starts lower, since it has no time to come down.
constexpr double kFirstClimbs = 0.22;
constexpr double kLastClimbs = 0.0005;
constexpr double kFirstClimbsPerSweep = 0.04;
constexpr double kPlainHeat = 0.45;     // a plain sweep takes as long when cold, so it cools sooner
constexpr double kLeastDescent = 0.03;  // its share of the cycle
// Below this many, the temperature falls by at most this exponent for a whole cycle. Where rises
// come in every small size, following them further would only freeze the chain.
constexpr double kFewClimbs = 0.03;
constexpr double kMostFall = 2;
constexpr double kCompletedWeight = 0.25;  // see list_parts()
constexpr double kSwapWeight = 8;
constexpr double kPairWeight = 4;
// At 0 they fall geometrically. More keeps them high for longer, where most problems gain most.
constexpr double kLinger = 0.7;
// How quickly the temperature follows them: in a whole cycle, and at most for one accepted rise.
constexpr double kSteering = 25;
constexpr double kMostSteering = 0.2;
constexpr double kHeatingWhenStuck = 2.5;
constexpr double kLeastNew = 0.35;  // of the moves tried; with fewer new points it is stuck
// Of the work, against 1 for the best kind of move. They let a kind come back when it starts to
// pay.
constexpr double kLeastSweepShare = 0.2;
constexpr double kLeastRangeShare = 0.1;
constexpr double kLeastPairShare = 0.02;
constexpr double kLeastPlainShare = 0.5;

// Whether remembering the rises of moves would take longer than it saves. It saves less on few
// variables, where each change alters most rises, and nothing on strides that keep changing.
bool suits_plain_sweep(const Box& box, double call_seconds) {
  const auto is_ranged = [&](std::size_t i) { return box.ranged(i); };
  return box.structure() == nullptr && (call_seconds < (box.free().size() <= 32 ? 2e-7 : 3e-8) ||
                                        std::ranges::all_of(box.free(), is_ranged));
}

}  // namespace

void Annealing::start(const Point& x, const Cycle& planned) {
  cycle = planned;
  random_ = Random(cycle.seed);
  rows_.start(x);
  is_plain_ = !cycle.saves_calls && !rows_.needed() && suits_plain_sweep(box_, cycle.call_seconds);
  is_plain_ ? plain_.start(box_, random_) : list_.start(box_, x, random_);
  others_.start(box_, rows_.needed());
  move_.reset();
  pass_work_ = std::clamp(1e-9 / cycle.call_seconds, 1.0 / 200, 0.25);
  const auto moves = static_cast<double>(is_plain_ ? box_.free().size() : list_.size());
  const double sweeps = cycle.length / moves;
  first_climbs_ = cycle.heat * (is_plain_ ? kPlainHeat : 1) *
                  std::min(kFirstClimbs, kFirstClimbsPerSweep * sweeps);
  decay_ = std::log(std::min(kLastClimbs / first_climbs_, 1.0 / 3));
  cooling_ = 1 - std::clamp(1 / sweeps, kLeastDescent, 0.4);
  round_ = std::clamp(cycle.length / 40, 24.0, 512.0);
  kept_ = 1 - std::clamp(round_ / cycle.length * 8, 0.01, 0.3);
  progress_ = temperature_ = coldest_ = rise_sum_ = rises_ = swept_ = climbed_ = 0;
  own_work_ = turn_began_ = calls_ = change_ = 0;
  tried_ = 0;

  list_parts();
  part_ = parts_.data();
  // A first pass only descends, which is all that an easy problem needs.
  const double pass = static_cast<double>(box_.free().size()) * (1 + pass_work_);
  turn_ends_ = std::min(pass + (is_plain_ ? plain_.moves_to_shorten() : 0), cycle.length);
  passed_over_ = 0;
  run_ = {};
  open_ = is_stuck_ = false;
}

// A kind with more moves has a smaller share of plausible ones, so each counts for less of a sweep.
// A move that must be completed for linear constraints stands for several. Swaps do best when warm.
void Annealing::list_parts() {
  const auto n = static_cast<double>(box_.free().size());
  const double sweeps = is_plain_ ? 1 : n / static_cast<double>(list_.size());
  const double weighted = rows_.needed()                ? kCompletedWeight * sweeps
                          : box_.structure() != nullptr ? kSwapWeight * sweeps
                                                        : std::sqrt(sweeps);
  parts_.clear();
  parts_.push_back({{}, weighted, is_plain_ ? kLeastPlainShare : kLeastSweepShare});
  using enum RandomMoves::Kind;
  // On a long axis, an accepted jump is worth more than its change: it takes the place of many
  // steps.
  if (others_.has(jump))
    parts_.push_back({jump, 0.03, kLeastRangeShare, std::max(others_.mean_range(box_) / 4, 1.0)});
  if (others_.has(pattern)) parts_.push_back({pattern, 0.1, kLeastRangeShare});
  for (const RandomMoves::Kind kind : {pair, reversal, insertion}) {
    if (others_.has(kind))
      parts_.push_back(
          {kind, std::min(kPairWeight / n, 0.5), std::clamp(2 / n, kLeastPairShare, 0.3)});
  }
}

bool Annealing::next_at_random(const Point& x) {
  const std::size_t steps = others_.draw(part_->kind, box_, x, random_, move_);
  entry_ = list_.size();
  threshold_ = temperature_ * exponential(random_.bits());
  own_work_ += pass_work_ * static_cast<double>(static_cast<int>(16 + 2 * steps));
  if (move_.empty()) return false;
  swept_ += part_->sweeps_per_move;
  return true;
}

void Annealing::note_first_rise(double rise) {
  if (rise == 0 || !std::isfinite(rise)) return;
  rise_sum_ += std::abs(rise);
  if (++rises_ == 1) list_.revise(rise_sum_);
}

// No listed move is worth trying, so the other kinds get the rest of the sweep's turn.
void Annealing::pass_turn(double work) {
  const double rest = std::max(turn_ends_ - work, 0.0) / static_cast<double>(parts_.size());
  for (Part& part : parts_) part.credit += rest;
  part_->credit = work - turn_began_;
  part_->work += rest;
  turn_ends_ = 0;
  passed_over_ = 0;
  is_stuck_ = true;
}

bool Annealing::next_part(double calls, double work) {
  part_->credit -= work - turn_began_;
  part_->work += work - turn_began_;
  do {
    if (++part_ != parts_.end()) continue;
    part_ = parts_.data();
    const double progress = cycle.progress(calls, work);
    is_stuck_ |= calls - std::exchange(calls_, calls) < kLeastNew * std::exchange(tried_, 0);
    if (progress >= 1 || (is_stuck_ && progress_ > cooling_)) return false;
    steer(progress);
    share_out();
    list_.revise(typical_rise());
  } while (part_->credit <= 0);
  move_.reset();
  turn_began_ = work;
  turn_ends_ = work + part_->credit;
  return true;
}

// Too few accepted rises raise the temperature, and too many lower it.
void Annealing::steer(double progress) {
  const double step = std::max(progress - progress_, 0.0);
  progress_ = progress;
  const double cooled = progress / cooling_;
  const double climbs = first_climbs_ * std::exp(decay_ * cooled * (1 + kLinger * (cooled - 1)));
  if (cooled > 1) {
    temperature_ = 0;
  } else if (temperature_ == 0) {
    temperature_ = std::sqrt(climbs) * typical_rise();
  } else if (swept_ > 0) {
    const double wanted = climbs * swept_;
    const double gain = std::min(kSteering * step / wanted, kMostSteering);
    const double factor = 1 + std::clamp(gain * (wanted - climbed_), -0.5, 1.0);
    temperature_ = std::min(temperature_ * (is_stuck_ ? kHeatingWhenStuck : factor), 1e300);
    coldest_ = climbs > kFewClimbs ? temperature_ : coldest_ * (1 - kMostFall * step);
    temperature_ = std::max(temperature_, coldest_);
  }
  swept_ = climbed_ = 0;
  is_stuck_ = false;
}

// Each kind gets work by the square of its merit.
void Annealing::share_out() {
  std::array<double, 1 + RandomMoves::kKinds> shares{};
  double best = 1e-300;
  for (std::size_t k = 0; Part& part : parts_) {
    best = std::max(best, shares[k++] = part.worth * part.change / (part.work + 1));
    part.change = part.change > 1e-290 ? std::min(part.change * kept_, 1e300) : 0;
    part.work *= kept_;
  }
  double sum = 0;
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const double merit = shares[k] / best;
    sum += shares[k] = std::max(merit * merit, parts_[k].least_share);
  }
  for (std::size_t k = 0; k < parts_.size(); ++k) parts_[k].credit += round_ / sum * shares[k];
}

}  // namespace intfill
