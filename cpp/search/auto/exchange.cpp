// Against a constraint no single step helps. This adds up the known effects of the steps of N(x)
// on the objective and on each constraint, and tries the chains of steps that promise most.
#include "search/auto/model/tabu.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

// Point 0 is x; then come the steps up and down along each coordinate. One that is out of bounds
// repeats x.
void propose_steps(Lane& lane, const Spot& x, const Chart& chart) {
  lane.begin(x);
  lane.add();
  for (std::size_t c = 0; c < chart.size(); ++c) {
    chart[c].high > 0 ? lane.add(chart[c].variable, chart.index(c, 1)) : lane.add();
    chart[c].low < 0 ? lane.add(chart[c].variable, chart.index(c, -1)) : lane.add();
  }
}

void read_steps(const Lane& lane, const Repair& repair, Surrogate& model) {
  const auto output = [&](std::size_t j, std::size_t k) {
    if (lane.score(j).failed()) return kNaN;
    return k > 0 ? lane.row(j)[k - 1] : lane.score(j).has_value() ? lane.score(j).value : kNaN;
  };
  for (std::size_t k = 0; k < model.constants.size(); ++k) {
    const double here = output(0, k);
    if (!std::isfinite(here)) continue;
    model.constants[k] = here;
    for (std::size_t c = 0; c < model.chart.size(); ++c) {
      double up = model.chart[c].high > 0 ? output(2 * c + 1, k) - here : kNaN;
      double down = model.chart[c].low < 0 ? output(2 * c + 2, k) - here : kNaN;
      if (k == 0 && !std::isfinite(up) && !std::isfinite(down))
        up = repair.price(model.chart[c].variable, true);
      if (!std::isfinite(up)) up = -down;
      if (!std::isfinite(down)) down = -up;
      if (std::isfinite(up) && std::isfinite(down))
        model.add(k, c, (up - down) / 2, (up + down) / 2);
    }
  }
}

}  // namespace

Task exchange(Scout& scout, Spot& x, std::size_t depth) {
  Lore& lore = scout.lore;
  Surrogate model(Chart(scout.box, x.x, Chart::Categories::charted), 1 + lore.constraints);
  propose_steps(scout.lane, x, model.chart);
  co_await scout.evaluate(Phase::descent);
  read_steps(scout.lane, lore.repair, model);
  if (scout.take_gain(x)) co_return;
  model.complete(lore.problem);

  // Linear constraints hold everywhere, so the way to them may be as long as it needs.
  const bool lost = !x.score.has_value() && lore.constraints == 0;
  const Score start = x.score;
  const Score bar = start.feasible() ? start : Score{};
  const std::size_t patience = 4 * model.chart.size() * (lost ? 5 : 1) * depth + 5;
  for (const double radius : {4.0, 1.0}) {
    for (Chart::Coordinate& coordinate : model.chart.coordinates) {
      if (lost && !lore.problem.space->axis(coordinate.variable).tabled()) continue;
      coordinate.low = std::max(coordinate.low, -radius);
      coordinate.high = std::min(coordinate.high, radius);
    }
    Shortlist shortlist(scout.lane.gateway(), std::max<std::size_t>(scout.width(), 3), bar);
    Vector z(model.chart.size());
    lore.ration.spent += static_cast<double>(z.size() * (100 + lore.constraints)) +
                         search_surrogate(model, z, patience, scout.random, shortlist);
    co_await try_spots(scout, x, shortlist.spots());
    if (x.score < start || lore.widest == 1) co_return;
  }
}

}  // namespace intfill
