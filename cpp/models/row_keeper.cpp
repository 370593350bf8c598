#include "models/row_keeper.hpp"

namespace intfill {
namespace {

// More of either mends more moves, and takes longer over those that cannot be mended.
constexpr std::size_t kMostAdded = 4;
constexpr int kPartnersDrawn = 12;
// The share of the moves that may add more than one change for an inequality. Such a move gives up
// much for its one gain, and is seldom accepted.
constexpr double kLongShare = 0.1;

}  // namespace

void RowKeeper::start(const Point& x) {
  listed_ = 0;
  bar_ = 0;
  if (needed()) sum_rows(x);
}

void RowKeeper::sum_rows(const Point& x) {
  values_.resize(x.size());
  space_.write<double>(x, values_.data());
  activities_.clear();
  for (const LinearSystem::Row& row : system_.rows()) activities_.push_back(row.activity(values_));
  trial_ = activities_;
  moves_ = 0;
}

void RowKeeper::add(const Point& x, const Change& change, SmallVector<double>& activities) const {
  const std::size_t i = change.variable;
  const double by = space_.value<double>(i, change.index) - space_.value<double>(i, x[i]);
  for (const auto [row, coefficient] : system_.column(i)) activities[row] += coefficient * by;
}

// Of a few variables of the row, it takes the first that mends it, or else the nearest miss.
bool RowKeeper::add_partner(const Point& x, std::size_t row, Move& move, Random& random) {
  const LinearSystem::Row& limits = system_.rows()[row];
  const Box& box = space_.box();
  const double activity = trial_[row];
  const double needed = std::clamp(activity, limits.lower, limits.upper) - activity;
  double least = std::numeric_limits<double>::infinity();
  Change best{};
  const bool explores = random.uniform() < 0.1;
  for (int drawn = 0; drawn < kPartnersDrawn && least > 0; ++drawn) {
    auto [i, coefficient] = random.pick(limits.terms);
    if (listed_ >= promising_.size() && drawn < kPartnersDrawn / 2 && !explores) {
      const auto column = system_.column(i = random.pick(promising_));
      const auto term = std::ranges::find(column, row, &LinearSystem::Term::at);
      coefficient = term == column.end() ? 0 : term->coefficient;
      if (coefficient == 0) continue;
    }
    const Index index = box.last(i) == 1 ? 1 - x[i] : space_.reach(i, x[i], needed / coefficient);
    const double by = coefficient * (space_.value<double>(i, index) - values_[i]);
    if (!(by * needed > 0) || box.permuted(i)) continue;
    const double miss = limits.holds(activity + by) ? 0 : limits.excess(activity + by);
    if (miss >= least || std::ranges::find(move, i, &Change::variable) != move.end()) continue;
    least = miss;
    best = {i, index};
  }
  if (std::isinf(least)) return false;
  move.push_back(best);
  add(x, best, trial_);
  return true;
}

bool RowKeeper::complete(const Point& x, Move& move, Random& random) {
  const auto first_broken = [&] {
    for (const Change& change : move) {
      for (const auto& term : system_.column(change.variable)) {
        if (!system_.rows()[term.at].holds(trial_[term.at])) return term.at;
      }
    }
    return SIZE_MAX;
  };
  for (const Change& change : move) add(x, change, trial_);
  std::size_t broken = first_broken();
  if (broken != SIZE_MAX) {
    const LinearSystem::Row& first = system_.rows()[broken];
    const bool is_long = first.lower == first.upper || random.uniform() < kLongShare;
    const std::size_t most = move.size() + (is_long ? kMostAdded : 1);
    while (broken != SIZE_MAX && move.size() < most && add_partner(x, broken, move, random))
      broken = first_broken();
  }
  for (const Change& change : move) {
    for (const auto& term : system_.column(change.variable)) trial_[term.at] = activities_[term.at];
  }
  return broken == SIZE_MAX;
}

void RowKeeper::mend(Point& x, Random& random) {
  start(x);
  for (std::size_t tries = 8 * x.size() + 32, row = 0, held = 0;
       tries > 0 && held < activities_.size(); row = (row + 1) % activities_.size()) {
    const LinearSystem::Row& limits = system_.rows()[row];
    held = limits.holds(activities_[row]) || limits.terms.empty() ? held + 1 : 0;
    if (held > 0) continue;
    --tries;
    Move move;
    if (!add_partner(x, row, move, random)) continue;
    trial_ = activities_;
    follow(x, move);
    x[move[0].variable] = move[0].index;
  }
}

void RowKeeper::follow(const Point& x, const Move& move) {
  if (++moves_ > x.size()) sum_rows(x);  // or rounding errors would add up
  for (const Change& change : move) {
    add(x, change, activities_);
    add(x, change, trial_);
    values_[change.variable] = space_.value<double>(change.variable, change.index);
  }
}

}  // namespace intfill
