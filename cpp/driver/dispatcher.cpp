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
  taken_ = 0;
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
    const std::size_t useful = kMostLanesPerPoint * (taken_ + loans_.size() + 1);
    if (next < std::min(most_lanes_, useful) && search_.wants_lane()) launch(next);
    if (next == lanes_.size()) return Turn::blocked;
  }
  enter(next);
  return Turn::busy;
}

std::size_t Dispatcher::hold_group(std::span<Seat> seats) {
  Lane& lane = *current_;
  Gateway& gateway = gateway_;
  const std::size_t end = lane.size();
  Seat* seat = seats.data();
  const Seat* const no_seat = seat + seats.size();
  std::size_t j = lane.examined_;
  for (Lane::Candidate* point = &lane.candidates_[j]; j < end && seat != no_seat; ++j, ++point) {
    if (!std::isnan(point->score.violation)) continue;
    if (double* const held = gateway.hold(point->key, point->score)) [[likely]] {
      point->fresh = true;
      *seat++ = {{&lane, j}, held};
    } else if (!std::isnan(point->score.violation)) {
      --lane.unanswered_;
      ++idle_;
    }
  }
  const auto taken = static_cast<std::size_t>(seat - seats.data());
  if (taken > 0) idle_ = 0;
  lane.examined_ = j;
  lane.evaluations_ += taken;
  taken_ += taken;
  return taken;
}

std::size_t Dispatcher::answer_dull(std::span<const Seat> seats, const double* values) {
  const Band dull = gateway_.dull();
  Lane& lane = *seats[0].ticket.lane;
  std::size_t k = 0;
  for (; k < seats.size() && seats[k].ticket.lane == &lane && dull.holds(values[k]); ++k) {
    lane.candidates_[seats[k].ticket.candidate].score =
        gateway_.record_dull(seats[k].held, values[k]);
  }
  lane.unanswered_ -= k;
  gateway_.record_in_bulk(lane.phase_, k);
  return k;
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
