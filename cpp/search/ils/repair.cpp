#include "search/ils/repair.hpp"

#include <algorithm>
#include <cmath>

namespace intfill {
namespace {

constexpr std::size_t kMostPartners = 64;  // looked at for one step of a chain

}  // namespace

void Repair::set_base(const Solution& base) {
  if (base_.empty()) {
    values_.resize(base.x.size());
    changed_.resize(base.x.size());
    prices_.resize(2 * base.x.size());
    for (const LinearSystem::Row& row : system_.rows()) {
      double largest = 0;
      for (const auto& term : row.terms) largest = std::max(largest, std::abs(term.coefficient));
      weights_.push_back(largest > 0 ? 1 / largest : 1);
    }
  }
  if (base_ != base.x) {
    base_ = base.x;
    space_.write<double>(base_, values_.data());
    base_activities_.clear();
    slacks_.clear();
    for (const LinearSystem::Row& row : system_.rows()) {
      base_activities_.push_back(row.activity(values_));
      slacks_.push_back(row.real ? row.rounding(values_) : row.tolerance);
    }
  }
  activities_ = base_activities_;
  ++move_;
}

double Repair::difference(const Change& change) const {
  return space_.value<double>(change.variable, change.index) - values_[change.variable];
}

double Repair::violation(std::size_t row, double activity) const {
  const double excess = system_.rows()[row].excess(activity);
  return excess <= slacks_[row] ? 0 : weights_[row] * excess;
}

void Repair::apply(const Change& change) {
  changed_[change.variable] = move_;
  const double by = difference(change);
  for (const auto [row, coefficient] : system_.column(change.variable))
    activities_[row] += coefficient * by;
}

Repair::Step Repair::best_step(const Solution& base, std::size_t row, Random& random) const {
  const LinearSystem::Row& limits = system_.rows()[row];
  const double needed = std::clamp(activities_[row], limits.lower, limits.upper) - activities_[row];
  Step best{{}, kInfinity, 0};
  const std::size_t count = limits.terms.size();
  const std::size_t first = count > 0 ? random.below(count) : 0;
  // Now and then the first partner will do, or the prices would keep some from ever being tried.
  const std::size_t partners = random.uniform() < 0.25 ? 1 : kMostPartners;
  for (std::size_t k = 0, seen = 0; k < count && seen < partners; ++k) {
    const auto [i, coefficient] = limits.terms[(first + k) % count];
    if (changed_[i] == move_) continue;
    const Change change{i, space_.reach(i, base.x[i], needed / coefficient)};
    if (change.index == base.x[i]) continue;
    ++seen;
    const double steps = std::abs(offset(change.index, base.x[i]));
    Step step{change, 0, steps * (prices_[side(change, base)] + price_error_ * random.uniform())};
    const double by = difference(change);
    for (const auto [other, factor] : system_.column(i)) {
      step.violation +=
          violation(other, activities_[other] + factor * by) - violation(other, activities_[other]);
    }
    if (std::pair(step.violation, step.price) < std::pair(best.violation, best.price)) best = step;
  }
  return best;
}

void Repair::complete(SearchWorker& worker, const Solution& base, Random& random) {
  // Constraints that no point meets would make every chain a long one, so failures bring pauses.
  if (pause_ > 0) {
    --pause_;
    return;
  }
  // A start that is within the tolerances may be the user's own, and is left as it is.
  const bool is_start = space_.box().has_real() && worker.open_changes().empty();
  if (is_start && worker.gateway().allows({base.x, {}})) return;
  const bool chained = build_chain(worker, base, random);
  failures_ = (projects_ ? project(worker, base) : chained) ? 0 : failures_ + 1;
  pause_ = failures_ * failures_ / 1024;
}

bool Repair::build_chain(SearchWorker& worker, const Solution& base, Random& random) {
  set_base(base);
  for (const Change& change : worker.open_changes()) apply(change);
  for (;;) {
    broken_.clear();
    for (std::size_t row = 0; row < activities_.size(); ++row) {
      if (violation(row, activities_[row]) != 0) broken_.push_back(row);
    }
    if (broken_.empty()) return true;
    const Step step = best_step(base, random.pick(broken_), random);
    if (!(step.violation < kInfinity)) return false;
    apply(step.change);
    worker.change(step.change.variable, step.change.index);
  }
}

// The changes that were made first stay first, as the descent expects.
bool Repair::project(SearchWorker& worker, const Solution& base) {
  const Box& box = space_.box();
  const SmallVector<Change> made(worker.open_changes().begin(), worker.open_changes().end());
  Point x = base.x;
  box.apply(made, x);
  const Flags active = box.active(x);
  Variables reals;
  for (const std::size_t i : box.free()) {
    if (box.real(i) && active[i]) reals.push_back(i);
  }
  const bool allowed = projection_.project(x, reals);
  worker.drop();
  for (const Change& change : made)
    worker.change(change.variable, std::exchange(x[change.variable], base.x[change.variable]));
  worker.change_to(x);
  return allowed;
}

// Kaczmarz's step: the least change of the prices that explains the rise.
void Repair::learn(const Solution& base, std::span<const Change> changes, double rise) {
  if (prices_.empty() || !(std::abs(rise) < 1e150)) return;
  double length = 0;
  for (const Change& change : changes) {
    const double steps = std::abs(offset(change.index, base.x[change.variable]));
    rise -= steps * prices_[side(change, base)];
    length += steps * steps;
  }
  if (length == 0) return;
  price_error_ += (std::abs(rise) / std::sqrt(length) - price_error_) / 8;
  for (const Change& change : changes) {
    const double correction =
        rise * std::abs(offset(change.index, base.x[change.variable])) / length;
    prices_[side(change, base)] += correction;
    prices_[side(change, base) ^ 1] -=
        space_.box().last(change.variable) == 1 ? correction : 0.5 * correction;
  }
}

}  // namespace intfill
