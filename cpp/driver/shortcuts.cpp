// The part of a solve that serves cheap objectives: it times them, and offers the shortcuts.
#include "driver/solve.hpp"

namespace intfill {
namespace {

constexpr double kLeastEvalTime = 1e-8;  // a clock can tell no less
// Evaluations are timed until there are this many, or they have taken this long. The first is
// often slow, so the least time counts.
constexpr std::size_t kMostTimed = 6;
constexpr double kLongTimed = 2e-5;
constexpr std::uint64_t kDeltasPerPoint = 8;  // in a burst

// To the nearest of 1, 2 and 5 times a power of ten, so that most runs use the same figure.
double rounded(double seconds) {
  const int exponent = static_cast<int>(std::floor(std::log10(seconds)));
  const double digits = seconds / std::pow(10.0, exponent);
  const double nearest = digits < 1.41 ? 1 : digits < 3.16 ? 2 : digits < 7.07 ? 5 : 10;
  return exponent < 0 ? nearest / std::pow(10.0, -exponent) : nearest * std::pow(10.0, exponent);
}

}  // namespace

// Where the clock is the only budget, the run would not repeat anyway. The first points are those
// of a search that knows no eval_time, and then one that does takes over.
void Solve::measure_eval_time() {
  Problem& problem = run_.problem_;
  if (!evaluator_.traits().native || problem.eval_time > 0 || !run_.limits_.max_time ||
      run_.limits_.max_evals || !run_.search_->open_ended() || run_.evaluations() > 0)
    return;
  run_.gateway_.keep_archive(true);
  const Archive& archive = *run_.gateway_.archive();
  ThreadPool pool(clones_.size() + 1, [this](auto... range) { evaluate(range...); });
  double least = kInfinity;
  double sum = 0;
  for (std::size_t j = archive.size(), timed = 0; running() && !stopping_ && run_round(pool);) {
    for (; j < archive.size(); ++j, ++timed) {
      least = std::min(least, archive[j].seconds);
      sum += archive[j].seconds;
    }
    if (running()) run_.status_ = run_.judge();
    if (timed >= kMostTimed ||
        sum > (timed > 1 ? kLongTimed
                         : std::min(10 * kLeastExpensive, *run_.limits_.max_time / 20)) ||
        (problem.delta.delta != nullptr && timed > 1) || archive.full())
      break;
  }
  if (least < kInfinity) {
    problem.eval_time = rounded(std::max(least - Stopwatch().seconds(), kLeastEvalTime));
    run_.measured_ = true;
    run_.environment_.shortcuts.time_used = 0;
  }
  run_.gateway_.keep_archive(false);
  if (run_.measured_) run_.remake_search();
}

void Solve::sample_time(double seconds) {
  if (!evaluator_.traits().native) return;
  sampled_seconds_ += std::max(seconds - Stopwatch().seconds(), 0.0);
  ++sampled_;
}

void Solve::offer_shortcuts(std::uint64_t most) {
  run_.environment_.shortcuts.points =
      run_.gateway_.can_hold_allowed() ? std::min<std::uint64_t>(burst_, most) : 0;
}

void Solve::follow_shortcuts() {
  Shortcuts& shortcuts = run_.environment_.shortcuts;
  if (shortcuts.fault) fail(std::exchange(shortcuts.fault, nullptr));
  notice_gain();
  pace();
}

void Solve::pace() {
  if (!timer_) return;
  burst_.store(timer_->next_burst(), std::memory_order_relaxed);
  if (!run_.measured_ || !run_.limits_.max_time) return;
  run_.environment_.shortcuts.time_used.store(
      time_used_before_ + std::min(timer_->share_used(), 0.9999), std::memory_order_relaxed);
}

// The chains share nothing, so it does not matter which thread takes which, or when.
void Solve::run_chains(Chains& chains, std::size_t count) {
  const std::atomic<bool>& closing = run_.environment_.shortcuts.closing;
  std::atomic<std::size_t> done{0};
  const auto run_chain = [&](std::size_t member, std::size_t k) {
    try {
      while (!stopping_ && !closing && chains.advance(k, kDeltasPerPoint * burst_)) {
        if (member == 0 && (pace(), own_check_.should_stop())) break;
      }
    } catch (...) {
      fail(std::current_exception());
    }
    done.fetch_add(1, std::memory_order_release);
  };
  if (count == 1) return run_chain(0, 0), pace();
  chain_job_ = run_chain;
  if (!chain_pool_) {
    chain_pool_.emplace(count, [this](std::size_t member, std::size_t k, std::size_t /*end*/) {
      chain_job_(member, k);
    });
  }
  chain_pool_->open(count, 1, false);
  chain_pool_->publish(count);
  await(*chain_pool_, [&] { return pace(), done.load(std::memory_order_acquire) == count; });
}

}  // namespace intfill
