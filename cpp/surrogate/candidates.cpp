#include "surrogate/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace intfill {
namespace {

// Candidates of each sort for one point. More find a higher acquisition, in proportionate time.
constexpr double kSingleChanges = 64;  // of each leader
constexpr double kDoubleChanges = 300;
constexpr double kJointSteps = 40;
constexpr double kRandomPoints = 150;
constexpr double kNearValues = 200;  // of a choice with descriptors
constexpr double kFarValues = 1000;
constexpr int kClimbs = 4;
// A candidate's time grows with the model's points, so beyond this many there are fewer candidates.
// The first evaluations are the ones that gain most from a thorough choice.
constexpr double kPointsAtFullEffort = 40;
// Random points that are tested against the given constraints for one point. Each may call Python.
constexpr std::size_t kPoolDraws = 32;
constexpr std::size_t kMostForbidden = std::size_t{1} << 16;
// An ordered variable with more values than this moves by steps, and else to any value.
constexpr Index kMostValuesToJump = 32;
// A variable with fewer steps than this is left out of joint steps, most of which would round to 0.
constexpr Index kLeastJointAxis = 8;
// The acquisition is divided by this power of the number of variables that differ from the best
// point. A higher one finds the last gains sooner, and leaves a poor region later.
constexpr double kLocality = 0.45;
constexpr double kRelatedLocality = 0.15;  // related runs know of far points too
// A move of this share of a range counts there as a whole variable.
constexpr double kWholeChange = 0.125;
// The share of the points that must lie in another branch of a conditional space than the best one.
// A few poor points make the model give up a branch whose good region is small. More finds such a
// region sooner, and refines the best point later.
constexpr double kOtherBranchShare = 0.35;

}  // namespace

void CandidateSearch::begin() {
  seen_.clear();
  for (const Solution& pending : gateway_.archive()->pending) seen_.insert(pending.key);
  if (forbidden_.size() > kMostForbidden) forbidden_.clear();
}

bool CandidateSearch::draw(std::span<const Point> first, std::size_t tries,
                           const RepairPoint& repair, Point& point) {
  repair_ = &repair;
  begin();
  for (std::size_t k = 0; k < first.size() + tries; ++k) {
    k < first.size() ? void(base_.x = first[k]) : box_.draw(random_, base_.x);
    build({});
    if (!is_new() || !is_allowed()) continue;
    point = candidate_.x;
    return true;
  }
  return false;
}

bool CandidateSearch::maximise(Acquisition& acquisition, const RepairPoint& repair, Point& winner) {
  acquisition_ = &acquisition;
  repair_ = &repair;
  const bool leaves_branch = box_.has_conditions() && random_.uniform() < kOtherBranchShare;
  branch_ = leaves_branch ? other_branch() : std::nullopt;
  if (search(winner)) return true;
  // That branch may have no new point left.
  return std::exchange(branch_, std::nullopt) && search(winner);
}

// A random change of the best point that alters which variables are active.
std::optional<Change> CandidateSearch::other_branch() {
  const Point& best = leaders()[0];
  const Flags active = box_.active(best);
  for (std::size_t tries = 0; tries < 8 * box_.free().size(); ++tries) {
    const std::size_t i = random_.pick(box_.free());
    if (!active[i] || box_.permuted(i)) continue;
    Point changed = best;
    changed[i] = box_.draw(random_, i);
    if (box_.active(changed) != active) return Change{i, changed[i]};
  }
  return std::nullopt;
}

bool CandidateSearch::is_in_branch() const {
  if (!branch_) return true;
  const auto [i, index] = *branch_;
  return candidate_.x[i] == index && box_.active(candidate_.x)[i];
}

bool CandidateSearch::search(Point& winner) {
  begin();
  winner_.clear();
  highest_ = -1;
  const auto points = static_cast<double>(acquisition_->model().observations().size());
  const double share = std::min(effort_ * kPointsAtFullEffort / points, 1.0);
  const double wanted = std::ceil(share * static_cast<double>(leaders().size()));
  for (const Point& leader : std::span(leaders()).first(static_cast<std::size_t>(wanted))) {
    move_to(leader);
    try_single_changes(scaled(kSingleChanges));
    if (&leader != leaders().data()) continue;
    try_random_changes(2, scaled(share * kDoubleChanges));
    try_joint_steps(scaled(kJointSteps));
    for (const std::size_t i : box_.free()) try_described_values(i);
  }
  try_random_points(scaled(share * kRandomPoints));
  for (const Point& point : acquisition_->model().promising()) {
    base_.x = point;
    build({});
    consider();
  }
  for (int climb = 0; climb < kClimbs && !winner_.empty() && winner_ != base_.x; ++climb) {
    move_to(winner_);
    try_single_changes(scaled(kSingleChanges));
    try_joint_steps(scaled(kJointSteps));
    for (const std::size_t i : box_.free()) try_described_values(i);
  }
  winner = winner_;
  return !winner.empty();
}

// Where some values are fixed, the canonical base may be a new point, and so a candidate itself.
void CandidateSearch::move_to(const Point& base) {
  base_.x = base;
  box_.canonicalise(base_.x);
  acquisition_->anchor(base_.x);
  if (base_.x == base) return;
  build({});
  consider();
}

// All of them if they are few, and else a sample.
void CandidateSearch::try_single_changes(std::size_t most) {
  Index count = 0;
  for (const std::size_t i : box_.free()) count += std::min<Index>(box_.last(i), 2 * most + 1);
  if (count > 2 * most) return try_random_changes(1, most);
  for (const std::size_t i : box_.free()) {
    for (Change change{i, 0}; change.index <= box_.last(i); ++change.index) {
      build({&change, 1});
      consider();
    }
  }
}

void CandidateSearch::try_random_changes(std::size_t variables, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    changes_.clear();
    for (std::size_t j = 0; j < variables; ++j)
      changes_.push_back(random_change(base_.x, random_.pick(box_.free())));
    build(changes_);
    consider();
  }
}

// Normal steps along all the long axes at once, of one random scale.
void CandidateSearch::try_joint_steps(std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    const double scale = 0.5 / static_cast<double>(random_.any_scale(127));
    changes_.clear();
    for (const std::size_t i : box_.free()) {
      if (box_.last(i) >= kLeastJointAxis && !box_.unordered(i) && !box_.permuted(i))
        changes_.push_back({i, step_from(i, base_.x[i], scale * random_.bell())});
    }
    if (changes_.size() < 2) return;
    build(changes_);
    consider();
  }
}

void CandidateSearch::try_random_points(std::size_t count) {
  const bool constrained = problem_.has_given();
  if (constrained) refresh_pool();
  for (std::size_t k = 0; k < (constrained ? pool_.size() : count); ++k) {
    constrained ? void(candidate_.x = pool_[k]) : box_.draw(random_, candidate_.x);
    candidate_.key = box_.key(candidate_.x);
    consider();
  }
}

// Among many values with descriptors, a few random ones would miss the good ones. So it tries
// those nearest to the base's value, and many random ones.
void CandidateSearch::try_described_values(std::size_t i) {
  const Descriptors* const table = problem_.space->axis(i).descriptors.get();
  if (table == nullptr || box_.last(i) < scaled(kSingleChanges)) return;
  std::vector<std::pair<double, Index>> values(box_.last(i) + 1);
  const std::span<const double> base = table->row(base_.x[i]);
  for (Index index = 0; index < values.size(); ++index) {
    const double distance =
        std::transform_reduce(base.begin(), base.end(), table->row(index).begin(), 0.0, std::plus{},
                              [](double a, double b) { return (a - b) * (a - b); });
    values[index] = {distance, index};
  }
  const std::size_t near = std::min(scaled(kNearValues), values.size());
  std::ranges::partial_sort(values, values.begin() + static_cast<std::ptrdiff_t>(near));
  for (std::size_t k = 0; k < std::min(near + scaled(kFarValues), values.size()); ++k) {
    if (k >= near) std::swap(values[k], values[k + random_.below(values.size() - k)]);
    const Change change{i, values[k].second};
    build({&change, 1});
    consider();
  }
}

// Where few points are allowed, a change of an allowed one is far likelier to be than a random one.
void CandidateSearch::refresh_pool() {
  const std::size_t size = scaled(kRandomPoints);
  const std::size_t draws = pool_.size() < size ? 4 * kPoolDraws : kPoolDraws;
  for (std::size_t k = 0; k < draws; ++k) {
    box_.draw(random_, base_.x);
    build({});
    if (!is_allowed()) {
      base_.x = pool_.empty() || k % 4 == 0 ? random_.pick(leaders()) : random_.pick(pool_);
      changes_.clear();
      for (int j = 0; j < 2; ++j)
        changes_.push_back(random_change(base_.x, random_.pick(box_.free())));
      build(changes_);
      if (!is_allowed() || std::ranges::find(pool_, candidate_.x) != pool_.end()) continue;
    }
    (pool_.size() < size ? pool_.emplace_back() : pool_[random_.below(size)]) = candidate_.x;
  }
}

Change CandidateSearch::random_change(const Point& from, std::size_t i) {
  if (box_.unordered(i) || box_.last(i) <= kMostValuesToJump)
    return {i, box_.draw_other(random_, i, from[i])};
  const double by =
      random_.sign() * (1 + random_.uniform()) / static_cast<double>(2 << random_.below(8));
  const Index index = step_from(i, from[i], by);
  return {i, index != from[i] ? index : box_.step(i, index, by > 0 ? 1 : -1, 1)};
}

// `by` is a share of the range, on the variable's own scale.
Index CandidateSearch::step_from(std::size_t i, Index at, double by) const {
  return box_.index_at(i, std::clamp(box_.position(i, at) + by, 0.0, 1.0));
}

// The candidate is the base with these changes, repaired to keep the linear constraints.
void CandidateSearch::build(std::span<const Change> changes) {
  candidate_.x = base_.x;
  box_.apply(changes, candidate_.x);
  if (*repair_) (*repair_)(base_, candidate_.x);
  candidate_.key = box_.key(candidate_.x);
}

bool CandidateSearch::is_new() {
  const Key key = candidate_.key;
  return seen_.insert(key) && !forbidden_.contains(key) && !gateway_.knows(key);
}

bool CandidateSearch::is_allowed() {
  if (forbidden_.contains(candidate_.key)) return false;
  if (gateway_.allows({candidate_.x, {}})) return true;
  forbidden_.insert(candidate_.key);
  return false;
}

// The given constraints are asked last, and only about a point that would take the lead.
void CandidateSearch::consider() {
  if (!is_in_branch() || !is_new()) return;
  const double factor = discount();
  double value = factor * (*acquisition_)(candidate_.x, highest_ / factor);
  if (value > highest_) value *= room();
  if (!(value > highest_ * (1 + 1e-12)) || !is_allowed()) return;
  highest_ = value;
  winner_ = candidate_.x;
}

double CandidateSearch::discount() const {
  if (problem_.other_objectives() > 0) return 1;
  const double changed = changes_from(leaders()[0]);
  return std::pow(std::max(changed, 1.0),
                  problem_.related.empty() ? -kLocality : -kRelatedLocality);
}

// Under 1 very near a pending point. The model credits every point with a roughness of its own, and
// would otherwise fill a batch with copies of the best one.
double CandidateSearch::room() const {
  double least = 1;
  for (const Solution& pending : gateway_.archive()->pending)
    least = std::min(least, changes_from(pending.x));
  return least;
}

// How many variables of the candidate differ from this point. A short move counts in part.
double CandidateSearch::changes_from(const Point& other) const {
  const Point& x = candidate_.x;
  double changed = 0;
  for (const std::size_t i : box_.free()) {
    if (x[i] == other[i]) continue;
    const double moved =
        box_.unordered(i) ? 1 : std::abs(box_.position(i, x[i]) - box_.position(i, other[i]));
    changed += std::min(moved / kWholeChange, 1.0);
  }
  return changed;
}

}  // namespace intfill
