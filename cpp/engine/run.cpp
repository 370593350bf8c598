#include "engine/run.hpp"

#include <stdexcept>
#include <string>
#include <utility>

namespace intfill {
namespace {

std::size_t within(const char* name, std::size_t value, std::size_t least, std::size_t most) {
  if (value >= least && value <= most) return value;
  throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                              "; it must be from " + std::to_string(least) + " to " +
                              std::to_string(most));
}

Problem checked(Problem problem) {
  within("n_constraints", problem.n_constraints, 0, kMaxConstraints);
  within("the number of nonlinear constraints", problem.n_nonlinear, 0, kMaxConstraints);
  within("n_objectives", 1 + problem.other_objectives(), 1, kMaxObjectives);
  if (problem.other_objectives() > 0 && problem.box().sampled())
    throw std::invalid_argument("noisy is True, which needs n_objectives=1");
  if (problem.other_objectives() > 0 && problem.penalty) {
    throw std::invalid_argument(
        "penalty needs a single objective, since one weight cannot suit several; leave it "
        "out, and the front holds the feasible points");
  }
  return problem;
}

}  // namespace

Run::Run(Problem problem, Settings settings)
    : problem_(checked(std::move(problem))),
      method_(settings.method),
      seed_(settings.seed),
      memo_bytes_(within("memo_bytes", settings.memo_bytes, kMinMemoBytes, SIZE_MAX)),
      batch_size_(within("batch_size", settings.batch_size, 0, kMaxBatch)),
      gateway_(problem_, memo_bytes_, method_.remembers),
      environment_{problem_, gateway_},
      options_(settings.options),
      search_(method_.make(environment_, settings.options, settings.seed)),
      dispatcher_(environment_, *search_),
      round_(problem_.outputs()) {
  settings.options.reject_unknown(method_.name);
  const auto refuse = [&](const char* what) {
    throw std::invalid_argument("method is " + quote(method_.name) + ", which cannot take " + what +
                                "; use method 'auto'");
  };
  if (method_.needs_finite_box && problem_.box().has_real())
    refuse("a Real variable, since that has no nearest values");
  if (method_.needs_finite_box && problem_.box().sampled()) refuse("a noisy objective");
  if (!search_->open_ended() && search_->tiles() == nullptr && problem_.other_objectives() > 0)
    refuse("several objectives");
}

void Run::limit(const Limits& limits) {
  search_->require_budget(limits.max_evals);
  if (limits.target && problem_.other_objectives() > 0)
    throw std::invalid_argument("target needs n_objectives=1, since a front has no one value");
  limits_ = limits;
  gateway_.budget = limits.max_evals.value_or(kUnlimited);
  gateway_.target = limits.target ? (problem_.maximize ? -1 : 1) * *limits.target : -kInfinity;
  environment_.max_time = limits.max_time;
  environment_.has_patience = limits.patience.has_value();
  const std::uint64_t size = problem_.box().size();
  environment_.budget_covers_box = size != kUnlimited && limits.max_evals.value_or(0) >= size;
  gateway_.cache().expect(std::min(limits.max_evals.value_or(0), size));
  gateway_.cache().keep_all(environment_.budget_covers_box && search_->open_ended());
}

void Run::reset(void* data) {
  problem_.delta.data = data;
  dispatcher_.restart({});
  gateway_.reset();
  const bool remade = std::exchange(measured_, false);
  if (remade) problem_.eval_time = 0;
  environment_.shortcuts.time_used = -1;
  if (remade || !search_->reset(seed_)) remake_search();
  status_ = Status::running;
}

void Run::remake_search() {
  Options options = options_;
  std::unique_ptr<Search> search = method_.make(environment_, options, seed_);
  dispatcher_.replace_search(*search);
  search_ = std::move(search);
}

void Run::start(Point x0) {
  const std::size_t n = problem_.box().dimension();
  for (std::size_t at = 0; at == 0 || at < x0.size(); at += n)
    problem_.box().require_canonical({x0.data() + at, std::min(n, x0.size() - at)});
  if (!search_->open_ended() && search_->tiles() != nullptr) return;
  dispatcher_.restart(std::move(x0));
  dispatcher_.begin_round();
  dispatcher_.forget_idle();
  status_ = Status::running;
}

std::size_t Run::round_size() const {
  if (batch_size_ > 0) return batch_size_;
  const std::size_t row = problem_.box().dimension() + problem_.outputs();
  const std::size_t most = std::clamp<std::size_t>((1U << 20) / row, 16, 1024);
  return std::clamp<std::uint64_t>(evaluations() / 16, 16, most);
}

std::uint64_t Run::allowance() const {
  const std::uint64_t budget = limits_.max_evals.value_or(kUnlimited);
  return budget - std::min(budget, gateway_.spent() + replay_.size() + pending());
}

std::uint64_t Run::stagnation_point() const {
  const std::optional<std::uint64_t> allowed = patience();
  if (!allowed) return kUnlimited;
  const std::uint64_t left = *allowed - std::min(*allowed, gateway_.spent_idle());
  return std::max(incumbent().last_gain(), solve_began_) + left;
}

bool Run::box_finished() const {
  return gateway_.knows_whole_box() || search_->status() == Status::box_finished;
}

Status Run::judge() const {
  const Status best = judge_best(problem_, limits_, incumbent());
  if (best != Status::running) return best;
  if (gateway_.knows_whole_box()) return Status::box_finished;
  const Status own = search_->status();
  if (own != Status::running || search_->tiles() != nullptr) return own;
  return dispatcher_.idle() >= idle_limit(environment_) ? Status::no_new_points : Status::running;
}

Optimality Run::optimality() const {
  if (!incumbent().best().score.feasible() || problem_.box().sampled())
    return Optimality::unverified;
  if (is_global()) return Optimality::global;
  return gateway_.best_is_local(box_finished()) ? Optimality::local : Optimality::unverified;
}

Run::Answer Run::answer() const {
  const Solution& best = incumbent().best();
  Answer answer{best.x, {}, kNaN, incumbent().maxcv(), best.score.feasible()};
  answer.values.assign(1 + problem_.other_objectives(), kNaN);
  answer.values[0] = best_value();
  const double sign = problem_.maximize ? -1 : 1;
  if (const Front* front = gateway_.front()) {
    if (front->size() == 0) {
      std::ranges::copy(gateway_.best_others(), answer.values.begin() + 1);
      return answer;
    }
    const Front::Member& member = front->compromise();
    answer.x = {member.x.data(), member.x.data() + member.x.size()};
    answer.maxcv = member.maxcv;
    for (std::size_t k = 0; k < front->objectives(); ++k)
      answer.values[k] = (k == 0 ? sign : problem_.other_signs[k - 1]) * member.values[k];
  }
  const Samples* const samples = gateway_.samples();
  if (samples == nullptr || !best.score.has_value() || best.score.value == -kInfinity)
    return answer;
  const auto& [entry, objective, constraints] = samples->report(best.key);
  if (entry == nullptr || entry->point.score.failed()) return answer;
  const bool feasible = entry->point.score.feasible() && samples->doubt(*entry) == 0;
  answer = {entry->point.x, answer.values, objective.error, entry->maxcv, feasible, constraints};
  answer.values[0] = sign * objective.mean;
  return answer;
}

void Run::number_sample(std::span<Index> point) const {
  const Box& box = problem_.box();
  box.require_canonical(point);
  if (!box.sampled()) return;
  const Key key = box.key(point.first(box.variables()));
  const auto key_of = [&](Index number) { return key + box.term(box.variables(), number); };
  point.back() = gateway_.unused_sample(key);
  while (replay_.contains(key_of(point.back())) || is_pending(key_of(point.back())))
    point.back() = gateway_.unused_sample(key, point.back() + 1);
}

void Run::restore(std::span<const Index> point, double f, const double* g, double seconds) {
  problem_.box().require_canonical(point);
  outside_ = true;
  const Key key = problem_.box().key(point);
  if (dispatcher_.pending().contains(key)) {
    tell(point, f, g, seconds);
  } else if (!gateway_.knows(key)) {
    replay_.add({{point.begin(), point.end()}, key, f, {g, g + problem_.outputs()}, seconds});
  }
}

void Run::record_stored(const Request& request) {
  const Replay::Entry& entry = replay_.at(Dispatcher::key(request));
  std::ranges::copy(entry.g, Dispatcher::row(request));
  record(request, {entry.x, {}}, entry.f, entry.seconds, true);
  replay_.remove(entry.key);
}

void Run::fill_from_group(std::size_t most) {
  const std::span<BatchSlot> free = std::span(slots_).subspan(filled_, most);
  const std::size_t count = dispatcher_.hold_group(free);
  if (count == 0) return;
  filled_ += count;
  const SearchWorker& worker = *free[0].request.worker;
  round_.add(count, [&](std::size_t k) { return worker.proposal(free[k].request.candidate); });
}

void Run::record_unasked(std::span<const Index> point, Key key, double f, const double* g,
                         double seconds, std::optional<Phase> phase) {
  std::vector<double> row(g, g + problem_.outputs());
  row.resize(problem_.width());
  gateway_.evaluate_given({point, {}}, row.data());
  const Score score =
      gateway_.record({point, {}}, key, f, row.data(), phase, true, nullptr, seconds);
  search_->observe(point, score, row.data() + problem_.other_objectives());
}

void Run::list_pending(const Proposal& point, Key key) {
  Solution& listed = gateway_.archive()->pending.emplace_back();
  listed.key = key;
  point.write_to(listed.x.extend(problem_.box().dimension()));
}

// Between rounds, only the points that were asked for and not told are still being evaluated.
void Run::unlist_finished() {
  if (!problem_.expensive()) return;
  std::erase_if(gateway_.archive()->pending, [&](const Solution& listed) {
    return !dispatcher_.pending().contains(listed.key);
  });
}

bool Run::hold(std::span<const Index> point) {
  problem_.box().require_canonical(point);
  const Key key = problem_.box().key(point);
  if (gateway_.knows(key) || replay_.contains(key) || is_pending(key) ||
      !gateway_.allows({point, {}}))
    return false;
  std::vector<double> row(problem_.width());
  gateway_.evaluate_given({point, {}}, row.data());
  if (problem_.expensive()) list_pending({point, {}}, key);
  dispatcher_.pending().emplace(key, Dispatcher::PendingEvaluation{{}, Phase::stored, row});
  outside_ = true;
  return true;
}

void Run::withdraw(std::span<const Index> point) {
  problem_.box().require_canonical(point);
  dispatcher_.pending().erase(problem_.box().key(point));
}

void Run::absorb_replay() {
  while (replay_.size() > 0) {
    const Replay::Entry& entry = replay_.oldest();
    record_unasked(entry.x, entry.key, entry.f, entry.g.data(), entry.seconds, Phase::stored);
    replay_.remove(entry.key);
  }
}

void Run::ask(std::size_t k, std::vector<Index>& points, const std::function<void()>& busy) {
  const auto go_on = [&] { return busy(), true; };
  std::vector<Request> asked;
  try {
    for (status_ = judge(); asked.size() < k && status_ == Status::running;) {
      fill_round(std::min<std::size_t>(k - asked.size(), 1024), false, [] {}, go_on);
      if (filled_ == 0) break;
      for (const auto& [request, held] : slots()) {
        if (is_stored(request)) {
          record_stored(request);
          continue;
        }
        dispatcher_.mark_pending(request);
        asked.push_back(request);
        const std::size_t end = points.size();
        points.resize(end + problem_.box().dimension());
        Dispatcher::proposal(request).write_to(&points[end]);
      }
      if (!asked.empty()) absorb_replay();
      status_ = judge();
    }
    absorb_replay();
    if (status_ == Status::running && pending() == 0 && allowance() == 0)
      status_ = Status::max_evals;
  } catch (...) {  // the user gets none of the points, so none is out
    for (const Request& request : asked) dispatcher_.pending().erase(Dispatcher::key(request));
    throw;
  }
}

Run::Told Run::tell(std::span<const Index> point, double f, const double* g, double seconds) {
  problem_.box().require_canonical(point);
  outside_ = true;
  const Key key = problem_.box().key(point);
  auto entry = dispatcher_.pending().extract(key);
  if (entry) {
    auto& [request, phase, row] = entry.mapped();
    std::copy_n(g, problem_.outputs(), row.begin());
    const Score score =
        gateway_.record({point, {}}, key, f, row.data(), phase, true, nullptr, seconds);
    if (request.worker != nullptr) {
      std::ranges::copy(row, Dispatcher::row(request));
      Dispatcher::answer(request, score);
    } else {
      search_->observe(point, score, row.data() + problem_.other_objectives());
    }
  } else if (gateway_.knows(key) || replay_.contains(key)) {
    return Told::known;
  } else {
    record_unasked(point, key, f, g, seconds, std::nullopt);
  }
  dispatcher_.forget_idle();
  status_ = judge();
  if (status_ == Status::running && pending() == 0) {
    if (const Tiling* tiles = search_->tiles(); tiles != nullptr && tiles->finished()) {
      // Let the workers of a sweep learn that it is over.
      if (!dispatcher_.has_open_points()) fill_round(1, false, [] {}, [] { return true; });
    }
    if (status_ == Status::running && allowance() == 0) status_ = Status::max_evals;
  }
  return entry ? Told::asked : Told::warm;
}

}  // namespace intfill
