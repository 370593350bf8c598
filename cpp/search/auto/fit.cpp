#include "search/auto/fit.hpp"

#include "search/auto/model/bowl.hpp"
#include "search/auto/model/selection.hpp"
#include "search/auto/model/tabu.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

using Distances = SmallVector<double, 400>;
using Places = SmallVector<std::size_t, 100>;  // in the history

// A point to a column.
struct Data {
  Matrix points;
  Matrix values;  // the objective's as the rise over the centre, in units of a typical rise
  Vector weights;
};

// The distance of each point of the history from the centre; infinite if they differ in a category.
// With `by_value`, it is multiplied by their rise, which favours points along a valley.
Distances measure_history(Lore& lore, const Spot& x, bool by_value) {
  const History& history = lore.history;
  Distances distances(history.size());
  for (const std::size_t i : lore.box.free()) {
    if (is_categorical(lore.box, i)) continue;
    const double scale = 1 / static_cast<double>(lore.box.last(i));
    for (std::size_t j = 0; double& distance : distances) {
      const auto steps = static_cast<std::int64_t>(history.point(j++)[i] - x.x[i]);
      const double away = scale * static_cast<double>(steps);
      distance += away * away;
    }
  }
  for (std::size_t j = 0; by_value && j < distances.size(); ++j)
    distances[j] *= std::abs(history.outputs(j)[0] - x.score.value);
  for (const std::size_t i : lore.box.free()) {
    for (std::size_t j = 0; is_categorical(lore.box, i) && j < distances.size(); ++j) {
      if (history.point(j)[i] != x.x[i]) distances[j] = kInfinity;
    }
  }
  lore.ration.spent += static_cast<double>(distances.size() * (2 * lore.n + 20));
  return distances;
}

// At most `wanted` of the points at a finite distance. Among equals, the older ones.
Places nearest(const Distances& distances, std::size_t wanted) {
  Distances scratch = distances;
  const double edge = wanted < scratch.size() ? kth_lowest(scratch, wanted) : kInfinity;
  Places places(std::min(wanted, distances.size()) + 1);
  std::size_t count = 0;
  for (std::size_t j = 0; j < distances.size(); ++j) {
    places[count] = j;
    count += distances[j] < edge ? 1 : 0;
  }
  for (std::size_t j = 0; j < distances.size() && count < wanted && edge < kInfinity; ++j) {
    if (distances[j] == edge) places[count++] = j;
  }
  places.resize(count);
  return places;
}

// Errors count relative to the rise, so that the steep walls of a valley do not drown its floor.
bool gather(Lore& lore, const Chart& chart, const Spot& x, Data& data) {
  const bool by_value = !lore.constrained && lore.random.uniform() < 0.7;
  const Distances distances = measure_history(lore, x, by_value);
  const double surplus = 1.8 + 3 * lore.random.uniform();
  const auto wanted =
      static_cast<std::size_t>(surplus * static_cast<double>(quadratic_terms(chart.size())));
  Places places = nearest(distances, (wanted + 2) / 4 * 4);  // products are summed in fours
  const std::size_t count = places.size();
  if (count <= 2 * chart.size()) return false;
  if (lore.constrained) {  // there a point's weight goes by its rank
    std::ranges::sort(places, {}, [&](std::size_t j) { return std::pair(distances[j], j); });
  }

  data.points.reset(chart.size(), count);
  data.values.reset(1 + lore.constraints, count);
  data.weights.assign(count, 1);
  for (std::size_t c = 0; c < chart.size(); ++c) {
    const std::size_t i = chart[c].variable;
    double* const row = data.points[c];
    for (std::size_t j = 0; j < count; ++j)
      row[j] = offset(lore.history.point(places[j])[i], x.x[i]);
  }
  for (std::size_t k = 0; k < data.values.rows(); ++k) {
    for (std::size_t j = 0; j < count; ++j) data.values[k][j] = lore.history.outputs(places[j])[k];
  }
  Distances rises(count);
  std::size_t rising = 0;
  for (std::size_t j = 0; j < count; ++j) {
    rises[rising] = std::abs(data.values[0][j] -= x.score.value);
    rising += rises[rising] > 0 ? 1 : 0;
  }
  if (rising == 0) return lore.constrained;
  const double quantile = 0.2 * lore.random.uniform();
  const double typical = kth_lowest(
      {rises.data(), rising}, static_cast<std::size_t>(quantile * static_cast<double>(rising)));
  for (std::size_t j = 0; j < count; ++j) {
    data.values[0][j] /= typical;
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
