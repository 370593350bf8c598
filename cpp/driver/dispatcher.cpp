#include "driver/dispatcher.hpp"

#include <algorithm>
#include <utility>

namespace intfill {
namespace {

constexpr std::size_t kMostLanesPerPoint = 12;

}  // namespace

Dispatcher::Dispatcher(Commons& commons, Search& search)
    : commons_(commons),
      gateway_(commons.gateway),
      search_(search),
      screens_(commons.problem.has_given()),
      // Each lane holds a few points, so wide problems get fewer.
      most_lanes_(
          std::clamp<std::size_t>((1U << 21) / commons.problem.box().dimension(), 64, 4096)) {}

void Dispatcher::restart(Point x0) {
  x0_ = std::move(x0);
  lanes_.clear();
  for (auto& [key, loan] : loans_) loan.ticket.lane = nullptr;
}

void Dispatcher::begin_round() {
  in_round_.clear();
  any_out_ = !loans_.empty();
  if (lanes_.empty()) launch(0);
  enter(0);
}

// Points that were out elsewhere, or whose evaluation was called off, get another look.
void Dispatcher::enter(std::size_t number) {
  number_ = number;
  current_ = lanes_[number].get();
  if (current_->unanswered_ > 0) current_->examined_ = current_->first_unanswered();
}

void Dispatcher::launch(std::size_t number) {
  if (number == lanes_.size()) lanes_.push_back(std::make_unique<Lane>(commons_));
  Lane& lane = *lanes_[number];
  lane.task_ = search_.run(lane, number, x0_);
  lane.task_.launch();
}

Dispatcher::Turn Dispatcher::advance() {
  Lane& lane = *current_;
  if (lane.unanswered_ == 0 && !lane.ended()) {
    lane.run();
    if (lane.size() == 0) idle_ += 16;  // it has worked without proposing
    return Turn::busy;
  }
  const std::size_t next = number_ + 1;
  if (next == lanes_.size() || lanes_[next]->ended()) {
    // Once this many lanes wait on each point that is out, the box has few points left to find.
    const std::size_t useful = kMostLanesPerPoint * (in_round_.size() + loans_.size() + 1);
    if (next < std::min(most_lanes_, useful) && search_.wants_lane()) launch(next);
    if (next == lanes_.size()) return Turn::blocked;
  }
  enter(next);
  return Turn::busy;
}

void Dispatcher::lend(const Ticket& ticket) {
  const double* values = row(ticket);
  loans_.emplace(key(ticket),
                 Loan{ticket, phase(ticket), {values, values + commons_.problem.width()}});
}

bool Dispatcher::has_open_points() const {
  return std::ranges::any_of(lanes_, [](const auto& lane) { return lane->unanswered_ > 0; });
}

}  // namespace intfill
