// Quadratic models fitted to the points evaluated near x, as in trust-region methods without
// derivatives, and minimised on the lattice.
#include "models/convex_quadratic.hpp"
#include "models/quadratic_search.hpp"
#include "models/recent_points.hpp"
#include "search/ils/context.hpp"
#include "util/selection.hpp"

namespace intfill {
namespace {

using Distances = SmallVector<double, 400>;
using Places = SmallVector<std::size_t, 100>;  // positions in the history of recent points

// The data of a regression, with one column for each point.
struct Data {
  Matrix points;
  Matrix values;  // the objective, as the rise over the centre in typical rises; then constraints
  Vector weights;
};

// The distance of each point of the history from the centre; infinite if they differ in a category.
// With `by_value`, it is multiplied by their rise, which favours points along a valley.
Distances distances_from(SharedState& shared, const RecentPoints& history, const Solution& x,
                         bool by_value) {
  Distances distances(history.size());
  for (const std::size_t i : shared.box.free()) {
    if (shared.box.unordered(i)) continue;
    const double scale = 1 / static_cast<double>(shared.box.last(i));
    for (std::size_t j = 0; double& distance : distances) {
      const auto steps = static_cast<std::int64_t>(history.point(j++)[i] - x.x[i]);
      const double away = scale * static_cast<double>(steps);
      distance += away * away;
    }
  }
  for (std::size_t j = 0; by_value && j < distances.size(); ++j)
    distances[j] *= std::abs(history.outputs(j)[0] - x.score.value);
  for (const std::size_t i : shared.box.free()) {
    for (std::size_t j = 0; shared.box.unordered(i) && j < distances.size(); ++j) {
      if (history.point(j)[i] != x.x[i]) distances[j] = kInfinity;
    }
  }
  shared.work.spent += static_cast<double>(distances.size() * (2 * shared.n + 20));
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

// Fills `data` with the points nearest to x. Each is weighted inversely to its rise, so that the
// high points of a valley do not outweigh its low ones. False if there are too few.
bool gather(SharedState& shared, const RecentPoints& history, const LocalEncoding& encoding,
            const Solution& x, Data& data) {
  const bool by_value = !shared.constrained && shared.random.uniform() < 0.7;
  const Distances distances = distances_from(shared, history, x, by_value);
  const double surplus = 1.8 + 3 * shared.random.uniform();
  const auto wanted =
      static_cast<std::size_t>(surplus * static_cast<double>(quadratic_terms(encoding.size())));
  Places places = nearest(distances, (wanted + 2) / 4 * 4);  // products are summed in fours
  const std::size_t count = places.size();
  if (count <= 2 * encoding.size()) return false;
  if (shared.constrained) {  // under constraints a point's weight falls with its rank by distance
    std::ranges::sort(places, {}, [&](std::size_t j) { return std::pair(distances[j], j); });
  }

  data.points.reset(encoding.size(), count);
  data.values.reset(1 + shared.constraints, count);
  data.weights.assign(count, 1);
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    const std::size_t i = encoding[c].variable;
    double* const row = data.points[c];
    for (std::size_t j = 0; j < count; ++j) row[j] = offset(history.point(places[j])[i], x.x[i]);
  }
  for (std::size_t k = 0; k < data.values.rows(); ++k) {
    for (std::size_t j = 0; j < count; ++j) data.values[k][j] = history.outputs(places[j])[k];
  }
  Distances rises(count);
  std::size_t rising = 0;
  for (std::size_t j = 0; j < count; ++j) {
    rises[rising] = std::abs(data.values[0][j] -= x.score.value);
    rising += rises[rising] > 0 ? 1 : 0;
  }
  if (rising == 0) return shared.constrained;
  const double quantile = 0.2 * shared.random.uniform();
  const double typical = kth_lowest(
      {rises.data(), rising}, static_cast<std::size_t>(quantile * static_cast<double>(rising)));
  for (std::size_t j = 0; j < count; ++j) {
    data.values[0][j] /= typical;
    data.weights[j] = shared.constrained
                          ? 1 / (1 + 10 * static_cast<double>(j) / static_cast<double>(count))
                          : 1 / (1 + std::abs(data.values[0][j]));
  }
  return true;
}

// Searches the fitted objective and constraints by tabu search, within the span of the data.
void search_by_steps(WorkerContext& context, LocalEncoding encoding, const Data& data,
                     const Fit& fit, CandidateList& candidates) {
  const std::size_t n = encoding.size();
  const double stretch = 0.5 + 1.5 * context.random.uniform();
  for (std::size_t c = 0; c < n; ++c) {
    double reach = 1;
    for (std::size_t j = 0; j < data.points.columns(); ++j)
      reach = std::max(reach, stretch * std::abs(data.points[c][j]));
    encoding.coordinates[c].low = std::max(encoding[c].low, -std::ceil(reach));
    encoding.coordinates[c].high = std::min(encoding[c].high, std::ceil(reach));
  }
  QuadraticModel model(std::move(encoding), fit.outputs.size());
  model.reserve_dense();
  for (std::size_t k = 0; k < fit.outputs.size(); ++k) {
    const Quadratic quadratic = fit.outputs[k].through(fit.whitening);
    model.constants[k] = quadratic.constant;
    for (std::size_t a = 0; a < n; ++a) {
      model.add(k, a, quadratic.slope[a], quadratic.hessian[a][a] / 2);
      for (std::size_t b = 0; b < a; ++b) model.couple(k, a, b, quadratic.hessian[a][b]);
    }
  }
  model.complete(context.shared.problem, context.worker.gateway().tolerances().all());
  Vector z(n);
  context.shared.work.spent += static_cast<double>(fit.outputs.size() * n * n * (2 * n + 30)) +
                               search_quadratic(model, z, 3 * n + 5, context.random, candidates);
}

bool fit_around(SharedState& shared, const RecentPoints& history, const Solution& x,
                const LocalEncoding& encoding, Data& data, Fit& fit) {
  return encoding.size() > 0 && x.score.has_value() && gather(shared, history, encoding, x, data) &&
         fit_quadratics(data.points, std::move(data.values), data.weights, fit, shared.work.spent);
}

// Lists the points that a fit ranks best, within a random radius.
void minimise_fit(WorkerContext& context, const LocalEncoding& encoding, const Data& data,
                  const Fit& fit, CandidateList& candidates) {
  SharedState& shared = context.shared;
  // Rounding the minimum of a convex model is no use under constraints, or with few values to a
  // variable.
  double levels = 0;
  for (const LocalEncoding::Coordinate& coordinate : encoding.coordinates)
    levels += std::min(coordinate.high - coordinate.low, 8.0);
  if (shared.constrained || levels < 3 * static_cast<double>(encoding.size())) {
    return search_by_steps(context, encoding, data, fit, candidates);
  }
  ConvexQuadratic convex;
  const double radius =
      std::sqrt(static_cast<double>(encoding.size())) * (0.3 + 2 * context.random.uniform());
  if (!convex.shape(fit, encoding, radius, 1e-4, shared.work.spent)) return;
  convex.list_lowest(encoding, context.random, candidates, shared.work.spent);
}

class QuadraticFit final : public Heuristic {
 public:
  explicit QuadraticFit(const SharedState& shared)
      : history_(shared.box.dimension(), shared.constraints, 200 + 10 * quadratic_terms(shared.n)) {
  }

 private:
  void observe(const Proposal& point, const Score& score, const double* row) override {
    history_.add(point, score, row);
  }
  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    const SharedState& shared = context.shared;
    if (timing == Timing::perturbation && shared.has_exact_model) return false;
    // On real variables a quasi-Newton step does the descent's work in fewer evaluations.
    if (timing == Timing::descent && shared.box.has_real() && !shared.constrained &&
        !shared.problem.expensive())
      return false;
    // A large fit is slow, so it waits until the points determine it, and gives way to a sparse
    // interaction graph.
    const std::size_t least = shared.n <= 12 ? 2 * shared.n + 1 : quadratic_terms(shared.n);
    const bool sparse = shared.n > 20 && shared.interactions.usable();
    return history_.size() > least && !sparse && shared.can_afford_model();
  }

  // Moves x by one fit after another, until a few in a row have failed.
  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    SharedState& shared = context.shared;
    const std::size_t patience = timing == Timing::descent ? 2 : 4;
    Data data;
    Fit fit;
    bool fitted = false;
    for (std::size_t failures = 0; failures < patience && applies(context, Timing::polish);) {
      const Score before = x.score;
      CandidateList candidates = context.candidates(std::max(context.width(), 1 + shared.n / 3));
      const double spent = shared.work.spent;
      const LocalEncoding encoding(context.box, x.x, LocalEncoding::Categories::held);
      // The regression is most of the work, so a fit that has failed once is tried again, at
      // another radius.
      if (failures % 2 == 0 || !fitted)
        fitted = fit_around(shared, history_, x, encoding, data, fit);
      if (fitted) minimise_fit(context, encoding, data, fit, candidates);
      const double work = shared.work.spent - spent;
      co_await context.try_points(x, candidates.solutions(), phase());
      failures = x.score < before ? 0 : failures + 1;
      if (failures == 0 && x.key == shared.incumbent.best().key) shared.work.refund(work);
    }
  }

  RecentPoints history_;
};

}  // namespace

std::unique_ptr<Heuristic> make_quadratic_fit(SharedState& shared) {
  // A fit's time grows as n^6. Where every variable has two values, it saves no evaluations.
  const bool small = shared.n <= (shared.constrained ? 15 : 30) && shared.box.dimension() <= 500 &&
                     quadratic_terms(shared.n) * shared.constraints <= 10'000;
  if (!small || shared.widest == 1) return nullptr;
  return std::make_unique<QuadraticFit>(shared);
}

}  // namespace intfill
