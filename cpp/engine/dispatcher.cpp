#include "engine/dispatcher.hpp"

#include <algorithm>
#include <utility>

namespace intfill {
namespace {

constexpr std::size_t kMostWorkersPerPoint = 12;

}  // namespace

Dispatcher::Dispatcher(Environment& environment, Search& search)
    : environment_(environment),
      gateway_(environment.gateway),
      search_(&search),
      screens_(environment.problem.has_given()),
      // Each worker holds a few points, so wide problems get fewer.
      most_workers_(
          std::clamp<std::size_t>((1U << 21) / environment.problem.box().dimension(), 64, 4096)) {}

void Dispatcher::restart(Point x0) {
  x0_ = std::move(x0);
  workers_.resize(std::min<std::size_t>(workers_.size(), 1));
  if (!workers_.empty()) workers_[0]->reset();
  launched_ = environment_.takes_turns = false;
  leader_ = 0;
  broken_ = false;
  for (auto& [key, pending] : pending_) pending.request.worker = nullptr;
}

void Dispatcher::begin_round() {
  if (broken_) restart({});
  if (any_out_) in_round_.clear();
  taken_ = 0;
  any_out_ = !pending_.empty();
  if (!std::exchange(launched_, true)) launch(0);
  enter(leader_);
}

// Points that were out elsewhere, or whose evaluation was called off, get another look.
void Dispatcher::enter(std::size_t number) {
  number_ = number;
  current_ = workers_[number].get();
  if (current_->unanswered_ > 0) current_->examined_ = current_->first_unanswered();
}

void Dispatcher::launch(std::size_t number) {
  if (number == workers_.size()) workers_.push_back(std::make_unique<SearchWorker>(environment_));
  SearchWorker& worker = *workers_[number];
  worker.task_ =
      has_several_starts() ? run_from_best_start(worker) : search_->run(worker, number, x0_);
  worker.task_.launch();
}

Task Dispatcher::run_from_best_start(SearchWorker& worker) {
  const std::size_t n = worker.box().dimension();
  Solution x{{x0_.data(), x0_.data() + n}, worker.box().key({x0_.data(), n}), {}};
  worker.begin(x);
  for (std::size_t at = 0; at < x0_.size(); at += n) {
    worker.change_to({x0_.data() + at, n});
    worker.add();
  }
  co_await worker.evaluate(Phase::start);
  worker.move(x, worker.lowest());
  x0_ = x.x;
  co_await search_->run(worker, 0, x0_);
}

Dispatcher::Turn Dispatcher::advance() {
  SearchWorker& worker = *current_;
  if (worker.unanswered_ == 0 && environment_.takes_turns && number_ == leader_) {
    if (const std::size_t leader = search_->leader(); leader != leader_) {
      if (leader == workers_.size()) launch(leader);
      enter(leader_ = leader);
      return Turn::busy;
    }
  }
  if (worker.unanswered_ == 0 && !worker.ended()) {
    broken_ = true;  // until it has run without an exception
    const std::uint64_t spent = gateway_.statistics().evaluations + gateway_.statistics().deltas;
    worker.run();
    broken_ = false;
    if (worker.size() == 0) idle_ += 16;  // it has worked without proposing
    if (gateway_.statistics().evaluations + gateway_.statistics().deltas > spent) idle_ = 0;
    return Turn::busy;
  }
  const std::size_t next = number_ + 1;
  if (next == workers_.size() || workers_[next]->ended()) {
    // Once this many workers wait on each point that is out, the box has few points left to find.
    const std::size_t useful = kMostWorkersPerPoint * (taken_ + pending_.size() + 1);
    if (next < std::min(most_workers_, useful) && !has_several_starts() && search_->wants_worker())
      launch(next);
    if (next == workers_.size()) return Turn::blocked;
  }
  enter(next);
  return Turn::busy;
}

std::size_t Dispatcher::hold_group(std::span<BatchSlot> slots) {
  SearchWorker& worker = *current_;
  Gateway& gateway = gateway_;
  const std::size_t end = worker.size();
  BatchSlot* slot = slots.data();
  const BatchSlot* const last_slot = slot + slots.size();
  std::size_t j = worker.examined_;
  for (SearchWorker::Candidate* point = &worker.candidates_[j]; j < end && slot != last_slot;
       ++j, ++point) {
    if (!std::isnan(point->score.violation)) continue;
    if (double* const held = gateway.hold(point->key, point->score)) [[likely]] {
      point->fresh = true;
      *slot++ = {{&worker, j}, held};
    } else if (!std::isnan(point->score.violation)) {
      --worker.unanswered_;
      ++idle_;
    }
  }
  const auto taken = static_cast<std::size_t>(slot - slots.data());
  if (taken > 0) idle_ = 0;
  worker.examined_ = j;
  worker.evaluations_ += taken;
  taken_ += taken;
  return taken;
}

std::size_t Dispatcher::answer_ordinary(std::span<const BatchSlot> slots, const double* values) {
  const ValueRange ordinary = gateway_.ordinary();
  SearchWorker& worker = *slots[0].request.worker;
  std::size_t k = 0;
  for (; k < slots.size() && slots[k].request.worker == &worker && ordinary.holds(values[k]); ++k) {
    worker.candidates_[slots[k].request.candidate].score =
        gateway_.record_ordinary(slots[k].held, values[k]);
  }
  worker.unanswered_ -= k;
  gateway_.record_in_bulk(worker.phase_, k);
  return k;
}

void Dispatcher::mark_pending(const Request& request) {
  const double* values = row(request);
  pending_.emplace(
      key(request),
      PendingEvaluation{request, phase(request), {values, values + environment_.problem.width()}});
}

bool Dispatcher::has_open_points() const {
  return std::ranges::any_of(workers_, [](const auto& worker) { return worker->unanswered_ > 0; });
}

}  // namespace intfill
