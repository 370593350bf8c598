#include "search/auto/fit.hpp"

#include "search/auto/model/bowl.hpp"
#include "search/auto/model/tabu.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

// Each entry is a distance and a place in the history.
using Ranking = std::vector<std::pair<double, std::size_t>>;

// A point to a column.
struct Data {
  Matrix points;
  Matrix values;  // the objective's as the rise over the centre, in units of a typical rise
  Vector weights;
};

// The points of the history that share the centre's categories, by distance from it. With
// `by_value`, that is multiplied by their rise, which favours points along a valley.
Ranking rank_history(Lore& lore, const Spot& x, bool by_value) {
  const History& history = lore.history;
  Vector scales(x.x.size());
  for (const std::size_t i : lore.box.free()) {
    scales[i] = is_categorical(lore.box, i) ? 1e6 : 1 / static_cast<double>(lore.box.last(i));
  }
  Ranking ranking;
  const std::size_t count = history.size();
  ranking.reserve(count);
  for (std::size_t j = 0; j < count; ++j) {
    const Index* const point = history.point(j);
    double distance = 0;
    for (std::size_t i = 0; i < scales.size(); ++i) {
      const double away =
          scales[i] * static_cast<double>(static_cast<std::int64_t>(point[i] - x.x[i]));
      distance += away * away;
    }
    if (distance >= 1e12) continue;
    const double rise = history.outputs(j)[0] - x.score.value;
    ranking.emplace_back(by_value ? distance * std::abs(rise) : distance, j);
  }
  lore.ration.spent += static_cast<double>(ranking.size() * (2 * lore.n + 20));
  return ranking;
}

// Errors count relative to the rise, so that the steep walls of a valley do not drown its floor.
bool gather(Lore& lore, const Chart& chart, const Spot& x, Data& data) {
  const bool by_value = !lore.constrained && lore.random.uniform() < 0.7;
  Ranking ranking = rank_history(lore, x, by_value);
  const double surplus = 1.8 + 3 * lore.random.uniform();
  const auto wanted =
      static_cast<std::size_t>(surplus * static_cast<double>(quadratic_terms(chart.size())));
  const std::size_t count = std::min(ranking.size(), wanted);
  if (count <= 2 * chart.size()) return false;
  std::ranges::nth_element(ranking, ranking.begin() + static_cast<std::ptrdiff_t>(count - 1));
  ranking.resize(count);
  std::ranges::sort(ranking);  // nth_element leaves an order that differs between libraries

  data = {{chart.size(), count}, {1 + lore.constraints, count}, Vector(count, 1)};
  Vector rises(count);
  for (std::size_t j = 0; j < count; ++j) {
    const Index* const point = lore.history.point(ranking[j].second);
    const double* const outputs = lore.history.outputs(ranking[j].second);
    for (std::size_t c = 0; c < chart.size(); ++c) data.points[c][j] = chart.to_offset(point, c);
    for (std::size_t k = 0; k < data.values.rows(); ++k) data.values[k][j] = outputs[k];
    rises[j] = std::abs(data.values[0][j] -= x.score.value);
  }
  std::erase(rises, 0.0);
  if (rises.empty()) return lore.constrained;
  const double quantile = 0.2 * lore.random.uniform();
  const auto typical =
      rises.begin() + static_cast<std::ptrdiff_t>(quantile * static_cast<double>(rises.size()));
  std::ranges::nth_element(rises, typical);
  for (std::size_t j = 0; j < count; ++j) {
    data.values[0][j] /= *typical;
    data.weights[j] = lore.constrained
                          ? 1 / (1 + 10 * static_cast<double>(j) / static_cast<double>(count))
                          : 1 / (1 + std::abs(data.values[0][j]));
  }
  return true;
}

// Searches the fits by steps, within the span of their points.
void search_by_steps(Scout& scout, Chart chart, const Data& data, const Fit& fit,
                     Shortlist& shortlist) {
  const std::size_t n = chart.size();
  const double stretch = 0.5 + 1.5 * scout.random.uniform();
  for (std::size_t c = 0; c < n; ++c) {
    double reach = 1;
    for (std::size_t j = 0; j < data.points.columns(); ++j)
      reach = std::max(reach, stretch * std::abs(data.points[c][j]));
    chart.coordinates[c].low = std::max(chart[c].low, -std::ceil(reach));
    chart.coordinates[c].high = std::min(chart[c].high, std::ceil(reach));
  }
  Surrogate model(std::move(chart), fit.outputs.size());
  model.reserve_dense();
  for (std::size_t k = 0; k < fit.outputs.size(); ++k) {
    const Quadratic quadratic = fit.outputs[k].through(fit.whitening);
    model.constants[k] = quadratic.constant;
    for (std::size_t a = 0; a < n; ++a) {
      model.add(k, a, quadratic.slope[a], quadratic.hessian[a][a] / 2);
      for (std::size_t b = 0; b < a; ++b) model.couple(k, a, b, quadratic.hessian[a][b]);
    }
  }
  model.complete(scout.lore.problem);
  Vector z(n);
  scout.lore.ration.spent += static_cast<double>(fit.outputs.size() * n * n * (2 * n + 30)) +
                             search_surrogate(model, z, 3 * n + 5, scout.random, shortlist);
}

// Lists the points that a model fitted round x ranks best. `steps` gets the model's short steps.
void consult_fit(Scout& scout, const Spot& x, const Chart& chart, Matrix& steps,
                 Shortlist& shortlist) {
  Lore& lore = scout.lore;
  Data data;
  Fit fit;
  if (chart.size() == 0 || !x.score.has_value() || !gather(lore, chart, x, data)) return;
  if (!fit_quadratics(data.points, std::move(data.values), data.weights, fit, lore.ration.spent))
    return;
  // Rounding the bottom of a bowl is no use under constraints, or with few values to a variable.
  double levels = 0;
  for (const Chart::Coordinate& coordinate : chart.coordinates)
    levels += std::min(coordinate.high - coordinate.low, 8.0);
  if (lore.constrained || levels < 3 * static_cast<double>(chart.size())) {
    return search_by_steps(scout, chart, data, fit, shortlist);
  }
  Bowl bowl;
  const double radius =
      std::sqrt(static_cast<double>(chart.size())) * (0.3 + 2 * scout.random.uniform());
  if (!bowl.shape(fit, chart, radius, 1e-4, lore.ration.spent)) return;
  bowl.list_lowest(chart, scout.random, shortlist, lore.ration.spent);
  steps = bowl.short_steps();
}

}  // namespace

Task fit(Scout& scout, Spot& x, std::size_t patience) {
  Lore& lore = scout.lore;
  Matrix steps;
  for (std::size_t misses = 0; misses < patience && can_fit(lore);) {
    const Score before = x.score;
    Shortlist shortlist(scout.lane.gateway(), std::max(scout.width(), 1 + lore.n / 3));
    const double spent = lore.ration.spent;
    const Chart chart(scout.box, x.x, Chart::Categories::held);
    consult_fit(scout, x, chart, steps, shortlist);
    const double work = lore.ration.spent - spent;
    co_await try_spots(scout, x, shortlist.spots());
    misses = x.score < before ? 0 : misses + 1;
    if (misses > 0 || x.key != lore.ledger.best().key) continue;
    lore.directions.set_fitted(chart, steps);
    lore.ration.refund(work);
  }
}

}  // namespace intfill
