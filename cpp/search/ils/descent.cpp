#include "search/ils/descent.hpp"

#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

// A reactivated variable's stride, as a share of the move that disturbed it. A larger one follows
// that move in fewer steps, and takes longer to shrink if the two are unrelated.
constexpr double kFollowingStride = 0.25;
// The least factor by which a stride shrinks. Less suits smooth functions, and more rugged ones.
constexpr double kLeastShrink = 0.3;
constexpr double kLeastRealShrink = 0.1;
// The first resolution of real variables, and the factor by which it is refined.
constexpr double kCoarse = 1e-3;

}  // namespace

void Descent::coarsen() { queue_.resolution = kCoarse; }

bool Descent::refine() {
  if (!box_.has_real() || queue_.resolution < 1e-14) return false;
  const double stride = queue_.resolution / 2;
  queue_.resolution *= kCoarse;
  for (const std::size_t i : box_.free()) {
    if (box_.real(i)) queue_.activate(i, stride);
  }
  return true;
}

// How far a variable has moved, as a share of its range. A single step counts as nothing.
double Descent::share_moved(std::size_t i, Index from, Index to) const {
  if (gap(from, to) < 2 || box_.unordered(i) || !shared_.strides) return 0;
  return static_cast<double>(gap(from, to)) / static_cast<double>(box_.last(i));
}

void Descent::activate_all(double share) {
  queue_.clear();
  shuffled_ = box_.free();
  context_.random.shuffle(shuffled_);
  for (const std::size_t i : shuffled_) {
    queue_.activate(i, shared_.strides ? share : 0);
    queue_[i].direction = context_.random.sign();
    if (box_.unordered(i)) queue_[i].next = context_.random.up_to(box_.last(i));
  }
}

// The variables that moved come last, or the descent would begin by moving them back.
void Descent::activate_after(const Checkpoint& from, const Solution& to) {
  queue_.clear();
  moved_.clear();
  double share = 0;
  from.for_each_difference(worker_, to, [&](std::size_t i) {
    if (i >= box_.variables()) return;
    moved_.push_back(i);
    share = std::max(share, share_moved(i, from.x[i], to.x[i]));
  });
  share *= kFirstStride;
  if (shared_.interactions.usable()) {
    shuffled_.clear();
    for (const std::size_t i : moved_) {
      const std::vector<std::size_t>& linked = shared_.interactions.of(i);
      shuffled_.append(linked.begin(), linked.end());
    }
  } else {
    shuffled_ = box_.free();
  }
  context_.random.shuffle(shuffled_);
  for (const std::size_t i : shuffled_) {
    if (from.x[i] == to.x[i]) queue_.activate(i, share);
  }
  for (const std::size_t i : moved_) {
    queue_.activate(i, share);
    queue_[i].direction = to.x[i] > from.x[i] ? 1 : -1;
  }
}

void Descent::widen_after(const Checkpoint& from, const Solution& to) {
  double share = 0;
  for (const std::size_t i : box_.free())
    share = std::max(share, share_moved(i, from.x[i], to.x[i]));
  for (const std::size_t i : box_.free()) queue_.activate(i, kFollowingStride * share);
}

Task Descent::run(Solution& x, std::size_t passes) {
  for (; passes > 0 && !queue_.empty(); --passes) {
    if (shared_.widest > 1) pass_start_.save(worker_, x);
    std::size_t gains = 0;
    for (std::size_t trials = 0; trials < 2 * shared_.n && !queue_.empty();) {
      propose_group(x);
      trials += worker_.size();
      co_await context_.evaluate(Phase::descent);
      read_group(x);
      gains += gains_.size();
      if (gains_.size() > 1) co_await combine_gains(x);
    }
    if (shared_.strides && shared_.widest > 1 && gains > 0) co_await extrapolate(x, pass_start_);
  }
}

// Adds the next point to try along variable i. False if x is at the bound in that direction.
bool Descent::propose(const Solution& x, std::size_t i) {
  ActiveQueue::Item& item = queue_[i];
  Index index = box_.step(i, x.x[i], item.direction, item.stride);
  if (box_.last(i) == 1) {
    index = 1 - x.x[i];
  } else if (box_.unordered(i)) {
    do {
      item.next = item.next == box_.last(i) ? 0 : item.next + 1;
    } while (item.next == x.x[i]);
    index = item.next;
  } else if (box_.logarithmic(i)) {  // the stride is a share of the logarithmic scale
    const double by =
        item.direction * static_cast<double>(item.stride) / static_cast<double>(box_.last(i));
    const Index scaled = gap(box_.index_at(i, box_.position(i, x.x[i]) + by), x.x[i]);
    index = box_.step(i, x.x[i], item.direction, std::clamp<Index>(scaled, 1, item.stride));
  }
  if (index == x.x[i]) return false;
  context_.add(x, i, index);
  tried_.push_back(i);
  return true;
}

void Descent::propose_group(const Solution& x) {
  worker_.begin(x);
  tried_.clear();
  const Flags active = box_.structure() != nullptr ? box_.active(x.x) : Flags();
  for (const std::size_t width = context_.width(); worker_.size() < width && !queue_.empty();) {
    const std::size_t i = queue_.pop();
    if (!active.empty() && !active[i]) {
      queue_.deactivate(i);
      continue;
    }
    if (!propose(x, i)) on_failure(i, kNaN);
  }
}

// With no gain in the group, x moves to an equal point if there is one, and so crosses plateaus.
void Descent::read_group(Solution& x) {
  gains_.clear();
  std::size_t equal = worker_.size();
  for (std::size_t j = 0; j < worker_.size(); ++j) {
    const Score& score = worker_.score(j);
    const double rise = score.violation == x.score.violation ? score.value - x.score.value : kNaN;
    if (shared_.repairs && score.has_value() && x.score.has_value())
      shared_.repair.learn(x, worker_.changes(j), score.value - x.score.value);
    if (score < x.score) {
      gains_.push_back(j);
      continue;
    }
    if (rise == 0) equal = j;
    on_failure(tried_[j], rise);
  }
  if (gains_.empty()) {
    if (equal < worker_.size()) {
      ActiveQueue::Item& item = queue_[tried_[equal]];
      if (item.failures == 1) item.direction = -item.direction;
      worker_.move(x, equal);
    }
    return;
  }
  std::ranges::sort(gains_, [&](std::size_t a, std::size_t b) {
    return worker_.score(a) < worker_.score(b) || (worker_.score(a) == worker_.score(b) && a < b);
  });
  accept(x, gains_[0]);
  for (const std::size_t j : gains_) on_success(tried_[j]);
}

// Both directions have failed. The next stride is to the vertex of a parabola through the three
// points.
void Descent::shrink_stride(std::size_t i, double rise) {
  ActiveQueue::Item& item = queue_[i];
  item.failures = 0;
  if (item.stride <= queue_.least_stride(i)) return queue_.deactivate(i);
  const double vertex = (item.rise - rise) / (item.rise + rise) / 2;
  const double share =
      std::abs(vertex) <= 0.5
          ? std::max(std::abs(vertex), box_.real(i) ? kLeastRealShrink : kLeastShrink)
          : 0.5;
  if (vertex < 0) item.direction = -item.direction;
  item.stride = std::max<Index>(box_.shift(i, 0, share * static_cast<double>(item.stride)),
                                queue_.least_stride(i));
  queue_.push_back(i);
}

// Requeues or deactivates a popped variable whose trial did not gain. An unknown rise is NaN.
void Descent::on_failure(std::size_t i, double rise) {
  ActiveQueue::Item& item = queue_[i];
  if (box_.unordered(i)) {
    --item.stride == 0 ? queue_.deactivate(i) : queue_.push_back(i);
  } else if (++item.failures == 2 || box_.last(i) == 1) {
    shrink_stride(i, rise);
  } else {
    item.rise = rise;
    item.direction = -item.direction;
    queue_.push_front(i);
  }
}

void Descent::on_success(std::size_t i) {
  ActiveQueue::Item& item = queue_[i];
  if (box_.unordered(i) || box_.last(i) == 1) return on_failure(i, kNaN);
  item.failures = 0;
  if (shared_.strides && item.stride <= box_.last(i) / 4) item.stride *= 2;
  queue_.push_back(i);
}

// Moves x to point j, and activates the variables whose trials may now turn out differently.
void Descent::accept(Solution& x, std::size_t j) {
  double share = 0;
  for (const auto [i, index] : worker_.changes(j))
    share = std::max(share, kFollowingStride * share_moved(i, x.x[i], index));
  worker_.move(x, j);
  if (!shared_.interactions.usable()) return queue_.reactivate_all(share);
  queue_.forget_inactive();
  for (const Change& change : worker_.changes(j)) {
    for (const std::size_t other : shared_.interactions.of(change.variable))
      queue_.activate(other, share);
  }
}

// Tries the other gains of a group on top of its best: the first one, the first two, and so on.
Task Descent::combine_gains(Solution& x) {
  combined_.clear();
  for (const std::size_t j : gains_) combined_.push_back(worker_.changes(j)[0]);
  worker_.begin(x);
  for (std::size_t last = 1; last < combined_.size(); ++last) {
    for (std::size_t k = 1; k <= last; ++k)
      worker_.change(combined_[k].variable, combined_[k].index);
    context_.add(x);
  }
  co_await context_.evaluate(Phase::descent);
  if (worker_.score(worker_.lowest()) < x.score) accept(x, worker_.lowest());
  for (const auto [i, index] : combined_) {
    if (box_.last(i) == 1 || box_.unordered(i)) queue_.activate(i, 0);
  }
}

Task Descent::extrapolate(Solution& x, const Checkpoint& anchor) {
  for (bool gained = true; gained;) {
    worker_.begin(x);
    moved_.clear();
    anchor.for_each_difference(worker_, x, [&](std::size_t i) {
      if (!box_.unordered(i) && box_.last(i) > 1) moved_.push_back(i);
    });
    std::ranges::sort(moved_);
    for (const std::size_t i : std::span(moved_.begin(), std::ranges::unique(moved_).begin())) {
      const Index index = box_.translate(i, x.x[i], anchor.x[i], x.x[i]);
      if (index != x.x[i]) worker_.change(i, index);
    }
    if (worker_.open_changes().size() < 2) co_return;
    context_.add(x);
    co_await context_.evaluate(Phase::descent);
    gained = worker_.score(0) < x.score;
    if (gained) accept(x, 0);
  }
}

Task Descent::verify(Solution& x) {
  const Variables& free = box_.free();
  for (const std::size_t* next = free.begin(); next != free.end();) {
    for (worker_.begin(x); next != free.end() && worker_.size() < 256; ++next) {
      for_each_neighbour(box_, x.x, *next,
                         [&](std::size_t i, Index index) { worker_.add(i, index); });
    }
    co_await context_.evaluate(Phase::descent);
    if (context_.take_gain(x)) co_return;
  }
}

}  // namespace intfill
