// One round of the method: choose an escape, take it, and settle where it leads.
#include "search/auto/descent.hpp"
#include "search/auto/explorer.hpp"
#include "search/auto/fit.hpp"
#include "search/auto/moves.hpp"
#include "search/auto/settle.hpp"

namespace intfill {
namespace {

// Each escape's share of the evaluations, before any favour for its gains.
Escape choose_escape(Explorer& self) {
  const Lore& lore = self.lore;
  const auto allow = [&](Escape escape, bool possible, double share) {
    self.schedule.allow(escape, possible ? share : 0);
  };
  // Walks and floods do most where the variables have few values.
  const bool ranged = 2 * self.scanned.size() > lore.n;
  // At first any move adds to the lowland. Later, a yield that lasts is the sign of a long valley.
  const double age =
      static_cast<double>(lore.ledger.counts.evaluations) / static_cast<double>(lore.n + 1);
  const double valley = std::min(self.valley_yield * std::min(age, 500.0), 12.0);
  allow(Escape::walk, lore.parts[Part::walk], ranged ? 0.5 : 1.5);
  allow(Escape::scan, lore.parts[Part::scan] && !self.scanned.empty(), 0.6);
  allow(Escape::recombine, lore.parts[Part::recombine] && lore.elites.size() > 1, 0.7);
  allow(Escape::restart, lore.parts[Part::restart], 0.7);
  allow(Escape::exchange, can_exchange(lore), 0.6);
  allow(Escape::flood, lore.parts[Part::flood], ranged ? 0.3 : 0.6);
  allow(Escape::valley, lore.lowland.full() && lore.may_think(), 0.2 + valley);
  allow(Escape::fit, can_fit(lore) && !lore.exact, 0.5);
  return self.schedule.next();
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
    case Escape::exchange:
      self.lane.begin_leg(self.x, Phase::descent);
      return exchange(self, self.x, self.random.any_scale(32));
    case Escape::flood:
      return flood(self, self.x, 4 + self.random.any_scale(32));
    case Escape::valley:
      return follow_valley(self, self.x, self.valley_yield);
    case Escape::fit:
      self.lane.begin_leg(self.x, Phase::descent);
      return fit(self, self.x, 4);
    case Escape::restart:
      break;
  }
  self.box.draw(self.random, self.x.x);
  return land(self, self.x);
}

// A minimum in another region is promising if it is among the best few.
Task settle_afar(Explorer& self) {
  constexpr std::size_t kFew = 3;
  const Elites& elites = self.lore.elites;
  plan_descent(self, kFirstStride);
  return settle(self, self.x,
                kFew < elites.size() ? std::max(self.home.score, elites[kFew].score) : Score{});
}

// The way from home to a better minimum near it may lead on.
Task settle_nearby(Explorer& self) {
  plan_descent(self, self.home.x, self.x.x);
  co_await settle(self, self.x, self.home.score);
  if (self.home.score <= self.x.score) co_return;
  self.lore.directions.add_travelled(self.box, self.home.x, self.x.x);
  const Key settled = self.x.key;
  co_await extrapolate(self, self.x, self.home.x);
  if (self.x.key != settled) co_await settle(self, self.x, self.home.score);
}

}  // namespace

Task escape_and_settle(Explorer& self) {
  const Lore& lore = self.lore;
  const auto cost = [&] { return self.effort() + lore.ration.spent / 1e5; };
  const double before = cost();
  const Score best = lore.ledger.best().score;
  const Escape escape = choose_escape(self);
  self.x = self.home;
  co_await escape_by(self, escape);
  if (self.x.key != self.home.key && !self.x.score.failed()) {
    if (escape == Escape::restart) {
      co_await settle_afar(self);
    } else {
      co_await settle_nearby(self);
    }
    self.offer_home();
  }
  self.schedule.book(escape, cost() - before + 0.5, lore.ledger.best().score < best);
}

}  // namespace intfill
