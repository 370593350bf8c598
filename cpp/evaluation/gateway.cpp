#include "evaluation/gateway.hpp"

#include <cmath>

#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

constexpr double kLargestViolation = 1e300;
// Tolerances grow mostly at the start of a run, so only the first doubtful outcomes are kept.
constexpr std::size_t kMostDoubtful = 64;

// A front of real variables grows for ever, and equally good noisy points take turns as the answer.
// So the stagnation rule passes over the smallest gains. Lower thresholds make such runs longer.
constexpr std::size_t kSmallFront = 1000;  // up to here, any new member of a discrete front counts
constexpr double kLeastVolume = 1e-5;      // as Front::last_gain() measures it
constexpr double kLeastDeviations = 0.1;   // of one sample

}  // namespace

Gateway::Gateway(const Problem& problem, std::size_t memo_bytes, bool remembers)
    : problem_(problem),
      has_rows_(problem.width() > 0 || problem.constrained() || problem.box().sampled()),
      remembers_(remembers),
      sign_(problem.maximize ? -1 : 1),
      box_size_(problem.box().size()),
      cache_(has_rows_ ? 2 + problem.width() : 1,
             problem.n_nonlinear > 0 ? memo_bytes / 4 * 3 : memo_bytes),
      tolerances_(problem),
      incumbent_(memo_bytes) {
  if (problem.n_nonlinear > 0) {
    rejects_.emplace(2 + problem.width(), memo_bytes / 4);
    point_.resize(problem.box().dimension());
  }
  incumbent_.keeps_lists = problem.keeps_lists;
  keep_archive(false);
  if (problem.other_objectives() > 0)
    front_ = std::make_unique<Front>(1 + problem.other_objectives());
  if (problem.box().sampled()) samples_ = std::make_unique<Samples>(problem, memo_bytes / 4);
  if (!problem.linear.empty()) values_.resize(problem.box().dimension());
}

void Gateway::keep_archive(bool wanted) {
  if (!wanted && !problem_.keeps_history && !problem_.expensive()) return archive_.reset();
  if (!archive_) archive_ = std::make_shared<Archive>(problem_.box().dimension(), problem_.width());
}

void Gateway::reset() {
  box_size_ = problem_.box().size();
  abandoned_ = spent_on_deltas_ = idle_deltas_ = gains_seen_ = 0;
  forget_latest();
  cache_.clear();
  statistics_ = {};
  incumbent_.clear();
  if (!errors_.empty()) errors_.clear();
  archive_.reset();
  keep_archive(false);
}

// An objective that fails may have returned before it set the state.
void Gateway::note_latest(const Proposal& point, bool is_trusted) {
  latest_.clear();
  if (is_trusted) point.write_to(latest_.extend(point.base.size()));
  ++latest_number_;
}

// NaN counts as violated without limit.
void Gateway::Violation::add(double excess, double tolerance) {
  if (std::isnan(excess)) excess = kInfinity;
  if (excess > tolerance) total = std::min(total + excess, kLargestViolation);
  largest = std::max(largest, excess);
}

void Gateway::add_linear(const Proposal& point, Violation& violation) const {
  if (problem_.linear.empty()) return;
  problem_.space->write(point, values_.data());
  for (const LinearSystem::Row& row : problem_.linear.rows()) {
    const double excess = row.excess(row.activity(values_));
    if (!(excess <= 0)) violation.add(excess, tolerances_.of_linear(row, values_));
  }
}

void Gateway::remember(EvaluationCache& cache, Key key, const Score& score,
                       const double* row) const {
  double* entry = cache.insert(key);
  if (entry == nullptr) return;
  entry[0] = score.value;
  entry[1] = score.violation;
  std::copy_n(row, problem_.width(), entry + 2);
}

bool Gateway::recall_with_row(Key key, Score& score, double* row) const {
  const double* entry = cache_.find(key);
  if (entry == nullptr && rejects_) entry = rejects_->find(key);
  if (entry == nullptr) return false;
  score = problem_.penalty ? plain_score(entry[0]) : Score{entry[1], entry[0]};
  std::copy_n(entry + 2, problem_.width(), row);
  return true;
}

void Gateway::evaluate_given(const Proposal& point, double* row) {
  if (problem_.n_nonlinear == 0) return;
  point.write_to(point_.data());
  problem_.nonlinear(point_, row + problem_.outputs());
}

Gateway::Violation Gateway::given_violation(const Proposal& point, double* row) {
  Violation violation;
  add_linear(point, violation);
  evaluate_given(point, row);
  for (std::size_t k = problem_.outputs(); k < problem_.width(); ++k)
    violation.add(row[k], tolerances_[k]);
  return violation;
}

bool Gateway::allows(const Proposal& point) {
  if (!problem_.has_given() || problem_.penalty) return true;
  SmallVector<double> row(problem_.width());
  return given_violation(point, row.data()).total == 0 &&
         tolerances_.overshoot(values_, row.data()) == 0;
}

bool Gateway::screen(const Proposal& point, Key key, Score& score, double* row, bool is_users) {
  std::fill_n(row, problem_.outputs(), kNaN);
  const Violation violation = given_violation(point, row);
  if (std::any_of(row, row + problem_.width(), is_error)) errors_.insert(key);
  if (problem_.penalty) return false;
  const double excess =
      violation.total > 0 || is_users ? violation.total : tolerances_.overshoot(values_, row);
  if (excess == 0) {
    if (problem_.box().has_real()) tolerances_.note_admitted(values_, row);
    return false;
  }
  score = Score::ruled_out(excess);
  ++statistics_.rejected;
  if (rejects_ && remembers_) remember(*rejects_, key, score, row);
  if (violation.total > 0) offer(point, key, score, violation.largest);
  return true;
}

Gateway::Violation Gateway::violation_of(const Proposal& point, const double* row) const {
  Violation violation;
  add_linear(point, violation);
  for (std::size_t k = problem_.other_objectives(); k < problem_.width(); ++k)
    violation.add(row[k], tolerances_[k]);
  return violation;
}

Score Gateway::record_with_row(const Proposal& point, Archive::Entry& outcome, const double* row,
                               bool store) {
  if (tolerances_.learn(row)) reconsider_doubtful();
  const Violation violation = violation_of(point, row);
  bool valid = !outcome.score.failed();
  for (std::size_t k = 0; k < problem_.other_objectives(); ++k)
    valid = valid && problem_.other_signs[k] * row[k] < kInfinity;
  for (std::size_t k = problem_.other_objectives(); k < problem_.outputs(); ++k)
    valid = valid && !std::isnan(row[k]);
  const Score score = outcome.score = valid ? Score{violation.total, outcome.score.value} : Score{};
  outcome.maxcv = valid ? violation.largest : kNaN;
  if (!valid) ++statistics_.failed;
  if (valid && !score.feasible() && !samples_ && doubtful_.size() < kMostDoubtful &&
      tolerances_.may_excuse(row)) {
    doubtful_.push_back({Point(point.base.size()),
                         outcome,
                         {row, row + problem_.width()},
                         archiving() ? archive_->size() : SIZE_MAX});
    point.write_to(doubtful_.back().x.data());
  }
  if (archiving()) archive_->add(point, row, outcome);
  if (front_) {
    keep_in_front(point, outcome, row);
  } else if (samples_) {
    keep_sample(point, outcome, row);
  } else {
    offer(point, outcome.key, score, outcome.maxcv);
  }
  Score searched = score;
  if (problem_.penalty && valid && !score.feasible()) {
    searched.value += *problem_.penalty * violation.largest;
  }
  if (store) remember(cache_, outcome.key, searched, row);
  return problem_.penalty ? plain_score(searched.value) : searched;
}

// Accepts the earlier outcomes that the grown tolerances excuse. A first point that misses a limit
// by 1e-9 is infeasible until a later value shows that the constraint's scale is larger.
void Gateway::reconsider_doubtful() {
  std::erase_if(doubtful_, [&](const Doubtful& known) {
    const Proposal point{known.x, {}};
    if (violation_of(point, known.row.data()).total > 0) return false;
    Archive::Entry outcome = known.outcome;
    outcome.score.violation = 0;
    if (known.place != SIZE_MAX) archive_->mark_feasible(known.place);
    if (cache_.find(outcome.key) != nullptr) cache_.find_or_insert(outcome.key).entry[1] = 0;
    front_ ? keep_in_front(point, outcome, known.row.data())
           : offer(point, outcome.key, outcome.score, outcome.maxcv);
    return true;
  });
}

void Gateway::keep_in_front(const Proposal& point, const Archive::Entry& outcome,
                            const double* row) {
  const std::uint64_t last_gain = incumbent_.last_gain();
  offer(point, outcome.key, outcome.score, outcome.maxcv);
  if (incumbent_.best().key == outcome.key && outcome.score.has_value())
    best_others_.assign(row, row + problem_.other_objectives());
  if (!outcome.score.feasible()) return;
  const Objectives values = objectives_of(problem_, outcome.score.value, row);
  if (!front_->add(point, outcome.key, values, outcome.maxcv)) return;
  const bool is_small = front_->size() <= kSmallFront && !problem_.box().has_real();
  incumbent_.count_gain();
  incumbent_.set_last_gain(is_small || front_->last_gain() >= kLeastVolume ? statistics_.evaluations
                                                                           : last_gain);
  // Any objective without a bound ends the run, as the first one does.
  if (std::ranges::min(values) == -kInfinity) offer(point, outcome.key, {0, -kInfinity}, 0);
}

// A point fails if most of its samples do, and its constraints are judged by their means.
void Gateway::keep_sample(const Proposal& point, const Archive::Entry& outcome, const double* row) {
  if (outcome.score == Score{0, -kInfinity})
    offer(point, outcome.key, outcome.score, outcome.maxcv);
  if (incumbent_.best().score == Score{0, -kInfinity}) return;

  point_.resize(point.base.size());
  point.write_to(point_.data());
  const double value = std::isfinite(outcome.score.value) ? outcome.score.value : kNaN;
  Samples::Entry& entry = samples_->add(point_, outcome.key, value, row);
  entry.point.score = {};
  if (entry.count() > 0) {
    const Violation violation = violation_of(point, entry.row.data());
    entry.maxcv = violation.largest;
    if (entry.seen.count >= static_cast<double>(entry.failures)) {
      const double mean = entry.seen.count > 0 ? entry.seen.mean : entry.held.mean;
      if (mean < kInfinity) entry.point.score = {violation.total, mean};
    }
  }
  if (samples_->has_noise() && samples_->answer() != nullptr) return follow_answer();

  // Until then the lowest point stands in, which is right if there is no noise.
  offer({entry.point.x, {}}, entry.point.key, entry.point.score, entry.maxcv);
  if (incumbent_.best().key != entry.point.key || entry.point.score.failed()) return;
  incumbent_.revise(entry.point.score, entry.maxcv,
                    samples_->has_noise() ? kInfinity : samples_->margin(entry));
}

void Gateway::follow_answer() {
  const Samples::Entry& answer = *samples_->answer();
  const Solution& point = answer.point;
  const double violation = std::max(point.score.violation, samples_->doubt(answer));
  const Score score = point.score.failed() ? Score{} : Score{violation, answer.held.mean};
  if (point.key != incumbent_.best().key || !incumbent_.best().score.has_value()) {
    const std::uint64_t last_gain = incumbent_.last_gain();
    incumbent_.improve({point.x, {}}, point.key, score, answer.maxcv, statistics_.evaluations);
    const Samples::Entry* const rival = samples_->find(last_gainer_);
    const double least = kLeastDeviations * std::sqrt(samples_->variance(answer, 0));
    if (rival == nullptr ||
        Score{point.score.violation, point.score.value + least} < rival->point.score) {
      last_gainer_ = point.key;
    } else {
      incumbent_.set_last_gain(last_gain);
    }
  }
  incumbent_.revise(score, answer.maxcv, samples_->margin(answer));
}

Index Gateway::unused_sample(Key key, Index first) const {
  const Box& box = problem_.box();
  const Samples::Entry* const entry = samples_->find(key);
  Index number = std::max(first, entry != nullptr ? entry->next : 0);
  while (cache_.find(key + box.term(box.variables(), number)) != nullptr) ++number;
  return number;
}

void Gateway::record_descent(const Solution& solution, bool verified) {
  ++statistics_.descents;
  if (!verified || !solution.score.feasible() || problem_.box().has_real()) return;
  if (front_ || samples_) return;
  const auto is_answered = [&](const Proposal& /*point*/, Key key) {
    return !errors_.contains(key);
  };
  if (!errors_.empty() && !all_neighbours(solution, is_answered)) return;
  if (has_rows_ && problem_.penalty) {  // the search's score hides the violation
    const double* entry = cache_.find(solution.key);
    if (entry == nullptr || entry[1] != 0) return;
  }
  incumbent_.add_minimum(solution);
}

bool Gateway::all_neighbours(const Solution& x,
                             const std::function<bool(const Proposal&, Key)>& holds) const {
  const Box& box = problem_.box();
  bool all = true;
  Point moved;
  const auto visit = [&](std::size_t i, Index index) {
    if (!all) return;
    const Change change{i, index};
    if (box.structure() == nullptr) {
      all = holds({x.x, {&change, 1}}, x.key - box.term(i, x.x[i]) + box.term(i, index));
    } else {
      box.structure()->apply({&change, 1}, moved = x.x);
      all = holds({moved, {}}, box.key(moved));
    }
  };
  const Flags active = box.structure() != nullptr ? box.active(x.x) : Flags();
  for (const std::size_t i : box.free()) {
    if (all && (active.empty() || active[i])) for_each_neighbour(box, x.x, i, visit);
  }
  return all;
}

// No known point is better than the best, so it is enough that every neighbour is accounted for.
// A real variable has no nearest values to check.
bool Gateway::best_is_local(bool box_finished) const {
  const Solution& best = incumbent_.best();
  if (!best.score.feasible() || problem_.box().has_real() || front_ || samples_) return false;
  return incumbent_.is_minimum(best.key) ||
         all_neighbours(best, [&](const Proposal& point, Key key) {
           if (box_finished || knows(key)) return !errors_.contains(key);
           Violation violation;
           add_linear(point, violation);
           return violation.total > 0;
         });
}

}  // namespace intfill
