#include "search/auto/settle.hpp"

#include "search/auto/descent.hpp"
#include "search/auto/fit.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

// Steps along the axes crawl in a narrow valley, so fits take turns with them.
Task descend_with_fits(Scout& scout, Spot& x, const Score& rival) {
  for (bool first = true; !scout.agenda.empty(); first = false) {
    co_await descend(scout, x, 1);
    if (scout.agenda.empty() || !can_fit(scout.lore) || (rival <= x.score && first)) continue;
    scout.before = x;
    co_await fit(scout, x, 2);
    if (x.key != scout.before.key) widen_descent(scout, scout.before.x, x.x);
  }
}

// Leaves x where it is, or moves it to a better point.
Task polish(Scout& scout, Spot& x) {
  Lore& lore = scout.lore;
  const Score before = x.score;
  if (can_exchange(lore)) {
    co_await exchange(scout, x, 1);
    if (x.score < before) co_return;
  }
  co_await fit(scout, x, 4);
  // A mended step is one of many, so one pass proves little.
  for (int pass = 0; lore.repairs && pass < 3 && x.score == before; ++pass) {
    plan_descent(scout, 0);
    co_await descend(scout, x, 1);
  }
  if (x.score == before) co_await verify(scout, x);
}

}  // namespace

Task settle(Scout& scout, Spot& x, Score rival) {
  scout.lane.begin_leg(x, Phase::descent);
  co_await descend_with_fits(scout, x, rival);
  bool verified = false;
  while (x.score < rival && !verified) {
    scout.before = x;
    co_await polish(scout, x);
    verified = x.score == scout.before.score;
    if (verified) break;
    plan_descent(scout, scout.before.x, x.x);
    co_await descend_with_fits(scout, x, rival);
  }
  scout.lane.gateway().record_descent(x, verified);
  scout.lore.elites.add(x);
}

}  // namespace intfill
