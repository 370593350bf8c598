#include "search/auto/explorer.hpp"

#include "search/auto/descent.hpp"
#include "search/auto/fit.hpp"
#include "search/auto/moves.hpp"
#include "search/auto/quadratic.hpp"
#include "search/auto/settle.hpp"

namespace intfill {
namespace {

constexpr double kFirstStride = 0.25;  // of each range

// Finds the score of x, once it is mended.
Task land(Explorer& self) {
  self.x.key = self.box.key(self.x.x);
  self.lane.begin(self.x);
  self.add(self.x);
  co_await self.evaluate(Phase::start);
  self.lane.move(self.x, 0);
}

void offer_home(Explorer& self) {
  if (self.x.score < self.home.score) self.last_gain = self.effort();
  if (self.x.score <= self.home.score) self.home = self.x;
}

bool is_stale(const Explorer& self) {
  const double patience =
      KNOB(stale, 100) * static_cast<double>(self.lore.n + 1) + self.last_gain - self.born;
  return self.lore.parts[Part::restart] && self.effort() - self.last_gain > patience;
}

// Every other life goes on from the best minimum.
Task start_afresh(Explorer& self) {
  self.home.score = {};
  self.born = self.last_gain = self.effort();
  if (++self.lives % 2 == 0 && self.lore.elites.size() > 0) {
    self.home = self.lore.elites[0];
  } else {
    const Point anywhere;
    co_await begin(self, anywhere, false);
  }
}

// The coefficients are a large outlay, so the search first spends a part of that on its own.
bool is_time_to_test(const Lore& lore, const Spot& x) {
  return lore.degree_tests > 0 && x.score.has_value() &&
         lore.ledger.counts.evaluations >= quadratic_cost(lore) / 4;
}

Task survey(Explorer& self) {
  Lore& lore = self.lore;
  if (is_time_to_test(lore, self.home)) co_await survey_quadratic(self, self.home);
  if (lore.links.state == Links::State::unknown && lore.parts[Part::links] && !lore.constrained &&
      !lore.exact && lore.n >= KNOB(linkn, 12) && lore.n <= 5000 && self.home.score.feasible()) {
    co_await survey_links(self, self.home);
  }
  if (lore.exact && lore.ration.left() > 0 &&
      (lore.constrained || lore.exact_work < lore.ration.earned() / 2)) {
    self.x = self.home;
    co_await search_quadratic(self, self.x);
  }
}

// A survey, another lane or the user may have come upon a point under every known minimum. And a
// descent that drifts over a plateau ends elsewhere than the best point, which the result will
// show.
Task tend_best(Explorer& self) {
  const Lore& lore = self.lore;
  const Spot& best = lore.ledger.best();
  const bool unsettled = (lore.elites.size() == 0 || best.score < lore.elites[0].score) &&
                         !self.sampler.holds(best.key);
  const bool lasting = lore.ledger.counts.evaluations > lore.ledger.last_gain() + 30 * (lore.n + 1);
  if (!unsettled && !lasting) co_return;
  self.tended = best.key;
  self.x.x = best.x;
  co_await land(self);
  if (unsettled) {
    plan_descent(self, 0);
    co_await settle(self, self.x, {});
    offer_home(self);
  } else {
    co_await verify(self, self.x);
  }
}

Escape choose_escape(Explorer& self) {
  const Lore& lore = self.lore;
  const Parts& parts = lore.parts;
  Schedule& schedule = self.schedule;
  const bool thinks = lore.ration.left() > 0;
  schedule.allow(Escape::walk, parts[Part::walk] ? KNOB(swalk, 1) : 0);
  schedule.allow(Escape::scan, parts[Part::scan] && !self.scanned.empty() ? KNOB(sscan, 0.4) : 0);
  schedule.allow(Escape::recombine,
                 parts[Part::recombine] && lore.elites.size() > 1 ? KNOB(srec, 0.7) : 0);
  schedule.allow(Escape::restart, parts[Part::restart] ? KNOB(srest, 0.7) : 0);
  schedule.allow(Escape::sample, self.samples && thinks ? KNOB(ssamp, 2) : 0);
  schedule.allow(Escape::exchange, can_exchange(lore) ? KNOB(sexch, 0.3) : 0);
  schedule.allow(
      Escape::valley,
      lore.lowland.full() && thinks
          ? KNOB(sval, 0.2) + KNOB(svaly, 30) * std::min(self.valley_yield, KNOB(vcap, 0.2))
          : 0);
  schedule.allow(Escape::flood, parts[Part::flood] ? KNOB(sflood, 0.3) : 0);
  schedule.allow(Escape::fit, can_fit(lore) && !lore.exact ? KNOB(sfit, 0.5) : 0);
  return schedule.next();
}

Task escape_by(Explorer& self, Escape escape) {
  switch (escape) {
    case Escape::walk:
      return walk(self, self.x);
    case Escape::scan:
      if (self.scans % self.scanned.size() == 0) self.random.shuffle(self.scanned);
      return scan(self, self.x, self.scanned[self.scans++ % self.scanned.size()]);
    case Escape::recombine:
      return recombine(self, self.x);
    case Escape::sample:
      return Sampler::take_turn(self, self.sampler, self.x);
    case Escape::exchange:
      return exchange(self, self.x, self.random.any_scale(KNOB(xdepth, 32)));
    case Escape::flood:
      return flood(self, self.x, 4 + self.random.any_scale(KNOB(flen, 32)));
    case Escape::valley:
      return follow_valley(self, self.x, self.valley_yield);
    case Escape::fit:
      return fit(self, self.x, 4);
    default:
      self.box.draw(self.random, self.x.x);
      return land(self);
  }
}

// Plans the descent that follows an escape, and returns the score that its end should beat.
Score plan_after(Explorer& self, Escape escape) {
  const Elites& elites = self.lore.elites;
  if (escape != Escape::sample && escape != Escape::restart) {
    plan_descent(self, self.home.x, self.x.x);
    return self.home.score;
  }
  plan_descent(self, escape == Escape::restart ? KNOB(first, kFirstStride) : 0);
  const auto rank = static_cast<std::size_t>(KNOB(prom, 2));
  return rank < elites.size() ? std::max(self.home.score, elites[rank].score) : Score{};
}

Task escape_and_settle(Explorer& self) {
  Lore& lore = self.lore;
  const double effort = self.effort();
  const double spent = lore.ration.spent;
  const Score best = KNOB(gainhome, 0) > 0.5 ? self.home.score : lore.ledger.best().score;
  const Escape escape = choose_escape(self);
  self.x = self.home;
  co_await escape_by(self, escape);
  if (self.x.key != self.home.key && !self.x.score.failed()) {
    co_await settle(self, self.x, plan_after(self, escape));
    if (self.x.score < self.home.score && escape != Escape::restart && escape != Escape::sample &&
        KNOB(travel, 1) > 0.5) {
      lore.directions.add_travelled(self.box, self.home.x, self.x.x);
      const Key settled = self.x.key;
      co_await extrapolate(self, self.x, self.home.x);
      if (self.x.key != settled) co_await settle(self, self.x, self.home.score);
    }
    offer_home(self);
  }
  const double thought = (lore.ration.spent - spent) / KNOB(thought, 1e5);
  self.schedule.book(escape, self.effort() - effort + thought + 0.5,
                     (KNOB(gainhome, 0) > 0.5 ? self.home.score : lore.ledger.best().score) < best);
}

// The move of a long run that has used up its ration.
Task flood_cheaply(Explorer& self) {
  const Elites& elites = self.lore.elites;
  const std::size_t rank = self.random.below(2 * elites.size() + 1);
  self.x = rank < elites.size() ? elites[rank] : self.home;
  const Key start = self.x.key;
  const double effort = self.effort();
  self.noting = false;
  co_await flood(self, self.x, 128);
  self.noting = true;
  if (self.x.key != start && self.x.score < self.home.score) {
    plan_descent(self, 0);
    co_await settle(self, self.x, self.home.score);
    offer_home(self);
  }
  self.born += self.effort() - effort;
  self.last_gain += self.effort() - effort;
}

}  // namespace

Explorer::Explorer(Lane& own, Lore& shared)
    : Scout(own, shared),
      schedule(KNOB(memory, 20) * static_cast<double>(lore.n + 1)),
      samples(Sampler::suits(lore)) {
  for (const std::size_t i : box.free()) {
    if (box.last(i) > 2 && !box.unordered(i)) scanned.push_back(i);
  }
}

Task begin(Explorer& self, const Point& x0, bool leads) {
  self.x.x = x0;
  if (x0.empty()) self.box.draw(self.random, self.x.x);
  co_await land(self);
  plan_descent(self, KNOB(first, kFirstStride));
  if (leads && self.lore.ledger.counts.evaluations < 10 * self.lore.n) {
    co_await descend(self, self.x, static_cast<std::size_t>(KNOB(prepass, 3)));
    if (!self.agenda.empty() && is_time_to_test(self.lore, self.x)) {
      co_await survey_quadratic(self, self.x);
      if (self.lore.exact) self.agenda.clear();
    }
  }
  co_await settle(self, self.x, self.lore.exact && leads ? self.x.score : Score{});
  offer_home(self);
}

Task take_turn(Explorer& self, bool leads) {
  Ration& ration = self.lore.ration;
  const bool rationed = ration.long_run() && self.lore.parts[Part::flood];
  if (rationed && ration.bustle_left() < 0) {
    co_await flood_cheaply(self);
    co_return;
  }
  const std::uint64_t proposals = self.proposals();
  const Score best = self.lore.ledger.best().score;
  if (leads) co_await survey(self);
  if (leads && self.lore.ledger.best().key != self.tended) co_await tend_best(self);
  if (is_stale(self)) co_await start_afresh(self);
  co_await escape_and_settle(self);
  if (!rationed) co_return;
  const auto work =
      static_cast<double>(10 + self.box.dimension() / 5 + (self.proposals() - proposals));
  ration.bustle += self.lore.ledger.best().score < best ? -KNOB(lrefund, 10) * work : work;
}

}  // namespace intfill
