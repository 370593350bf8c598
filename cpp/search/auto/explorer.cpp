#include "search/auto/explorer.hpp"

#include "search/auto/descent.hpp"
#include "search/auto/moves.hpp"
#include "search/auto/quadratic.hpp"
#include "search/auto/settle.hpp"

namespace intfill {
namespace {

// A life ends after this many evaluations per n + 1 with no gain, and as many as its gains took.
constexpr double kLifeSpan = 100;

bool is_stale(const Explorer& self) {
  const double patience =
      kLifeSpan * static_cast<double>(self.lore.n + 1) + self.last_gain - self.born;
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
  return !lore.tested_degree && x.score.has_value() &&
         lore.ledger.counts.evaluations >= quadratic_cost(lore) / 4;
}

// A constraint ties variables together in ways that the objective does not show.
bool links_are_due(const Lore& lore) {
  return lore.links.state == Links::State::unknown && lore.parts[Part::links] &&
         !lore.constrained && !lore.exact && lore.n >= 12 && lore.n <= 5000;
}

Task survey(Explorer& self) {
  Lore& lore = self.lore;
  if (is_time_to_test(lore, self.home)) co_await survey_quadratic(self, self.home);
  if (links_are_due(lore) && self.home.score.feasible()) co_await survey_links(self, self.home);
  // The model costs no evaluations, so it is searched for as long as the ration allows.
  const auto affordable = [&] {
    return lore.ration.left() > 0 &&
           (lore.constrained || lore.exact_work < lore.ration.earned() / 2);
  };
  for (const std::uint64_t gains = lore.ledger.gains();
       lore.exact && affordable() && lore.ledger.gains() == gains;) {
    self.x = self.home;
    self.lane.begin_leg(self.x, Phase::descent);
    co_await search_quadratic(self, self.x);
  }
}

// A survey, another lane or the user may have come upon a point under every known minimum. And on
// a plateau the descent drifts away from the best point, whose neighbours the result depends on.
Task tend_best(Explorer& self) {
  const Lore& lore = self.lore;
  const Spot& best = lore.ledger.best();
  const bool unsettled = lore.elites.size() == 0 || best.score < lore.elites[0].score;
  const bool lasting = lore.ledger.counts.evaluations > lore.ledger.last_gain() + 30 * (lore.n + 1);
  if (!unsettled && !lasting) co_return;
  self.tended = best.key;
  self.x.x = best.x;
  co_await land(self, self.x);
  if (unsettled) {
    plan_descent(self, 0);
    co_await settle(self, self.x, {});
    self.offer_home();
  } else {
    self.lane.begin_leg(self.x, Phase::descent);
    co_await verify(self, self.x);
  }
}

// Floods from one of the best minima, with no bookkeeping unless that leads under home.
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
    self.offer_home();
  }
  self.born += self.effort() - effort;
  self.last_gain += self.effort() - effort;
}

}  // namespace

Explorer::Explorer(Lane& own, Lore& shared)
    : Scout(own, shared), schedule(20 * static_cast<double>(lore.n + 1)) {
  for (const std::size_t i : box.free()) {
    if (box.last(i) > 2 && !box.unordered(i)) scanned.push_back(i);
  }
}

Task begin(Explorer& self, const Point& x0, bool leads) {
  self.x.x = x0;
  if (x0.empty()) self.box.draw(self.random, self.x.x);
  co_await land(self, self.x);
  plan_descent(self, kFirstStride);
  // On a wide box the first descent is long, and a quadratic does not need it.
  if (leads && self.lore.ledger.counts.evaluations < 10 * self.lore.n) {
    self.lane.begin_leg(self.x, Phase::descent);
    co_await descend(self, self.x, 3);
    if (!self.agenda.empty() && is_time_to_test(self.lore, self.x)) {
      co_await survey_quadratic(self, self.x);
      if (self.lore.exact) self.agenda.clear();
    }
  }
  co_await settle(self, self.x, self.lore.exact && leads ? self.x.score : Score{});
  self.offer_home();
}

Task take_turn(Explorer& self, bool leads) {
  Lore& lore = self.lore;
  const std::uint64_t before = self.proposals();
  const auto points = [&] { return static_cast<double>(self.proposals() - before); };
  if (lore.ration.must_flood() && lore.parts[Part::flood]) {
    co_await flood_cheaply(self);
    lore.ration.book_flood(points());
    co_return;
  }
  const Score best = lore.ledger.best().score;
  // A part is booked in advance, or every lane would begin a turn on the same credit.
  constexpr double kAdvance = 200;
  lore.ration.book_other(kAdvance);
  if (leads) co_await survey(self);
  if (leads && lore.ledger.best().key != self.tended) co_await tend_best(self);
  if (is_stale(self)) co_await start_afresh(self);
  co_await escape_and_settle(self);
  const double copying = 10 + static_cast<double>(self.box.dimension()) / 5;
  const bool gained = self.home.score < best && self.home.key == lore.ledger.best().key;
  lore.ration.book_other((gained ? -10 : 1) * (points() + copying) - kAdvance);
}

}  // namespace intfill
