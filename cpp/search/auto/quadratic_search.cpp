#include "search/auto/model/bowl.hpp"
#include "search/auto/model/tabu.hpp"
#include "search/auto/moves.hpp"
#include "search/auto/quadratic.hpp"

namespace intfill {
namespace {

// Steps along the axes would crawl down a narrow valley, so this goes straight to its bottom.
void start_at_bottom(Scout& scout, const Surrogate& model, Vector& z) {
  const Chart& chart = model.chart;
  const std::size_t n = chart.size();
  if (n > 100 || model.constants.size() > 1) return;
  Fit fit{{n, n}, {{0, Vector(n), {n, n}}}};
  Quadratic& quadratic = fit.outputs[0];
  const auto range = [&](std::size_t c) { return chart[c].high - chart[c].low; };
  for (std::size_t c = 0; c < n; ++c) {
    fit.whitening[c][c] = 1 / range(c);
    for (const Surrogate::Term& term : model.terms[c]) {
      quadratic.slope[c] = term.slope * range(c);
      quadratic.hessian[c][c] = 2 * term.curvature * range(c) * range(c);
    }
    for (const auto& [other, term, coefficient] : model.couplings[c])
      quadratic.hessian[c][other] = coefficient * range(c) * range(other);
  }
  Bowl bowl;
  if (!bowl.shape(fit, chart, static_cast<double>(n), 1e-11, scout.lore.ration.spent)) return;
  Shortlist lowest(scout.lane.gateway(), 1);
  bowl.list_lowest(chart, scout.random, lowest, scout.lore.ration.spent);
  if (lowest.full()) chart.to_offsets(lowest.spots()[0].x.data(), z.data());
}

// Lists a point that the model says is feasible and better than `best`. Searches grow longer as
// the short ones fail.
void consult_exact(Scout& scout, const Spot& best, Shortlist& shortlist) {
  Lore& lore = scout.lore;
  const Surrogate& model = *lore.exact;
  const double spent = lore.ration.spent;
  Vector z(model.chart.size());
  scout.point = best.x;
  if (scout.random.uniform() < 0.3) scout.box.draw(scout.random, scout.point);
  model.chart.to_offsets(scout.point.data(), z.data());
  const bool smooth = !lore.constrained && lore.widest > 3;
  if (smooth && (lore.exact_work == 0 || scout.random.coin())) start_at_bottom(scout, model, z);
  const std::size_t longest =
      std::min(static_cast<std::size_t>(lore.exact_work / 1e4), 5 * z.size());
  const std::size_t patience = 4 * z.size() * scout.random.any_scale(longest);
  lore.ration.spent += 1000 + search_surrogate(model, z, patience, scout.random, shortlist);
  lore.exact_work += lore.ration.spent - spent;
}

}  // namespace

Task search_quadratic(Scout& scout, Spot& x) {
  Lore& lore = scout.lore;
  const Score best = lore.elites[0].score;
  const double bar = best.feasible() ? best.value - 1e-11 * std::abs(best.value) : kInfinity;
  Shortlist shortlist(scout.lane.gateway(), 1, {0, bar});
  consult_exact(scout, lore.elites[0], shortlist);
  co_await try_spots(scout, x, shortlist.spots());
  if (!shortlist.full()) co_return;

  // Rounding errors grow with the distance from the model's centre. A model that has proved wrong
  // is dropped, and measured again if it did lead to a gain.
  const double predicted = shortlist.spots()[0].score.value;
  const Score seen = scout.lane.score(0);
  const double allowed = 1e-3 * std::abs(seen.value) + 1e-14 * (best.value - predicted);
  const bool off = best.feasible() && std::abs(seen.value - predicted) > allowed;
  if (seen.feasible() && !off) co_return;
  lore.exact.reset();
  lore.exact_work = 0;
  lore.tested_degree = best <= seen;
}

}  // namespace intfill
