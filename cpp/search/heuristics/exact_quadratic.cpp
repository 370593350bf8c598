// Many integer problems are quadratic, constraints and all. A few evaluations show whether this one
// is; about n^2 / 2 more give every coefficient, and then a tabu search of the model costs none.
#include "models/convex_quadratic.hpp"
#include "models/quadratic_search.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

// Searches of the model in one iteration. The driver ends a run that goes on and on with no new
// point, so a large work budget must be spread over iterations.
constexpr int kMostSearches = 100;

double output(const SearchWorker& worker, std::size_t j, std::size_t k) {
  if (!worker.score(j).has_value()) return kNaN;
  return k == 0 ? worker.score(j).value : worker.row(j)[k - 1];
}

// A sum of outputs, which is zero if it is within their rounding error.
class Difference {
 public:
  Difference& add(double factor, double value) {
    sum_ += factor * value;
    size_ += std::abs(factor * value);
    return *this;
  }
  [[nodiscard]] double value(double error = 1e-13) const {
    return std::abs(sum_) <= error * size_ && std::isfinite(size_) ? 0 : sum_;
  }

 private:
  double sum_ = 0;
  double size_ = 0;
};

bool vanishes(const WorkerContext& context, std::span<const double> factors) {
  for (std::size_t k = 0; k <= context.shared.constraints; ++k) {
    Difference difference;
    for (std::size_t j = 0; j < factors.size(); ++j)
      difference.add(factors[j], output(context.worker, j, k));
    if (difference.value(1e-10) != 0) return false;
  }
  return true;
}

// A quadratic has no third difference: neither along a line, nor over the corners of a cube.
Task test_degree(WorkerContext& context, const Solution& x, bool& quadratic) {
  SearchWorker& worker = context.worker;
  const Box& box = context.box;
  Point target;
  box.draw(context.random, target);
  worker.begin(x);
  for (Index thirds = 0; thirds < 4; ++thirds) {
    for (const std::size_t i : box.free()) {
      const int direction = x.x[i] < box.last(i) - x.x[i] ? 1 : -1;
      const Index room = direction > 0 ? box.last(i) - x.x[i] : x.x[i];
      const Index stride = std::min(room / 3, 1 + target[i] / 6);
      if (!box.unordered(i)) worker.change(i, box.step(i, x.x[i], direction, thirds * stride));
    }
    worker.add();
  }
  co_await context.evaluate(Phase::structure);
  quadratic = vanishes(context, std::array{1.0, -3.0, 3.0, -1.0});
  for (int cube = 0; cube < 2 && quadratic; ++cube) {
    box.draw(context.random, target);
    Variables order = box.free();
    context.random.shuffle(order);
    worker.begin(x);
    for (unsigned corner = 0; corner < 8; ++corner) {
      for (std::size_t k = 0; const std::size_t i : order) {
        if ((corner >> k++ % 3 & 1) != 0)
          worker.change(i, box.last(i) == 1 ? 1 - x.x[i] : target[i]);
      }
      worker.add();
    }
    co_await context.evaluate(Phase::structure);
    quadratic = vanishes(context, std::array{1.0, -1.0, -1.0, 1.0, -1.0, 1.0, 1.0, -1.0});
  }
}

// The offsets of two more points along a coordinate; the second is 0 if it has only two values.
std::pair<double, double> probes(const LocalEncoding::Coordinate& coordinate) {
  const double step = std::ceil((coordinate.high - coordinate.low) / 1024);
  const double first = coordinate.high >= -coordinate.low ? step : -step;
  for (const double second : {-first, 2 * first}) {
    if (second >= coordinate.low && second <= coordinate.high) return {first, second};
  }
  return {first, 0};
}

void change(SearchWorker& worker, const LocalEncoding& encoding, std::size_t c, double z) {
  if (z != 0) worker.change(encoding[c].variable, encoding.index(c, z));
}

Task measure_coefficients(WorkerContext& context, const Solution& x, QuadraticModel& model,
                          bool& valid) {
  SearchWorker& worker = context.worker;
  const LocalEncoding& encoding = model.encoding;
  Matrix singles(encoding.size(), model.constants.size());
  worker.begin(x);
  worker.add();
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    const auto [first, second] = probes(encoding[c]);
    for (const double z : {first, second}) {
      change(worker, encoding, c, z);
      worker.add();
    }
  }
  co_await context.evaluate(Phase::structure);
  for (std::size_t k = 0; k < singles.columns(); ++k) {
    const double here = model.constants[k] = output(worker, 0, k);
    for (std::size_t c = 0; c < encoding.size(); ++c) {
      const auto [s, t] = probes(encoding[c]);
      singles[c][k] = output(worker, 2 * c + 1, k);
      const double along_s = Difference().add(1, singles[c][k]).add(-1, here).value() / s;
      Difference second_order;
      if (t != 0)
        second_order.add(1 / t, output(worker, 2 * c + 2, k))
            .add(-1 / s, singles[c][k])
            .add(1 / s, here)
            .add(-1 / t, here);
      const double curvature = second_order.value() / (t - s);
      valid = valid && std::isfinite(along_s + curvature);
      model.add(k, c, along_s - curvature * s, curvature);
    }
  }
  for (std::size_t a = 1; a < encoding.size() && valid; ++a) {
    const double s = probes(encoding[a]).first;
    worker.begin(x);
    for (std::size_t b = 0; encoding[b].variable != encoding[a].variable; ++b) {
      change(worker, encoding, a, s);
      change(worker, encoding, b, probes(encoding[b]).first);
      worker.add();
    }
    co_await context.evaluate(Phase::structure);
    for (std::size_t b = 0; b < worker.size(); ++b) {
      for (std::size_t k = 0; k < singles.columns(); ++k) {
        Difference mixed;
        mixed.add(1, output(worker, b, k))
            .add(-1, singles[a][k])
            .add(-1, singles[b][k])
            .add(1, model.constants[k]);
        valid = valid && std::isfinite(mixed.value());
        model.couple(k, a, b, mixed.value() / (s * probes(encoding[b]).first));
      }
    }
  }
}

Task check_at_random(WorkerContext& context, const Solution& x, const QuadraticModel& model,
                     bool& valid) {
  Point target;
  context.box.draw(context.random, target);
  context.worker.begin(x);
  context.worker.change_to(target);
  context.worker.add();
  co_await context.evaluate(Phase::structure);
  Vector z(model.encoding.size());
  model.encoding.to_offsets(target.data(), z.data());
  const Vector predicted = model.at(z);
  Vector sizes(predicted.size());
  for (std::size_t c = 0; c < z.size(); ++c) {
    for (const auto& [k, slope, curvature] : model.terms[c])
      sizes[k] += std::abs(slope * z[c]) + std::abs(curvature) * z[c] * z[c];
  }
  for (std::size_t k = 0; k < predicted.size(); ++k) {
    const double seen = output(context.worker, 0, k);
    valid = valid && std::abs(seen - predicted[k]) <= 1e-7 * (sizes[k] + std::abs(seen));
  }
}

// Steps along the axes are slow in a narrow valley, so this goes straight to its minimum.
void start_at_minimum(WorkerContext& context, const QuadraticModel& model, Vector& z) {
  const LocalEncoding& encoding = model.encoding;
  const std::size_t n = encoding.size();
  if (n > 100 || model.constants.size() > 1) return;
  Fit fit{{n, n}, {{0, Vector(n), {n, n}}}};
  Quadratic& quadratic = fit.outputs[0];
  const auto range = [&](std::size_t c) { return encoding[c].high - encoding[c].low; };
  for (std::size_t c = 0; c < n; ++c) {
    fit.whitening[c][c] = 1 / range(c);
    for (const QuadraticModel::Term& term : model.terms[c]) {
      quadratic.slope[c] = term.slope * range(c);
      quadratic.hessian[c][c] = 2 * term.curvature * range(c) * range(c);
    }
    for (const auto& [other, term, coefficient] : model.couplings[c])
      quadratic.hessian[c][other] = coefficient * range(c) * range(other);
  }
  ConvexQuadratic convex;
  if (!convex.shape(fit, encoding, static_cast<double>(n), 1e-11, context.shared.work.spent))
    return;
  CandidateList lowest = context.candidates(1);
  convex.list_lowest(encoding, context.random, lowest, context.shared.work.spent);
  if (lowest.full()) encoding.to_offsets(lowest.solutions()[0].x.data(), z.data());
}

class ExactQuadratic final : public Heuristic {
 public:
  explicit ExactQuadratic(std::uint64_t coefficients) : coefficients_(coefficients) {}

 private:
  // The coefficients cost many evaluations, so the search first spends a quarter as many without.
  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    if (timing == Timing::model_search) return model_ != nullptr;
    const SharedState& shared = context.shared;
    if (shared.large() && shared.widest < 4 && shared.interactions.usable())
      return false;  // pairwise annealing needs fewer
    return !tested_ && context.shared.statistics.evaluations >= coefficients_ / 4;
  }
  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    return timing == Timing::analysis ? measure(context, x) : search(context, x);
  }

  Task measure(WorkerContext& context, const Solution& x) {
    if (!x.score.has_value()) co_return;
    tested_ = true;
    bool valid = false;
    co_await test_degree(context, x, valid);
    if (!valid) co_return;
    auto model = std::make_unique<QuadraticModel>(
        LocalEncoding(context.box, x.x, LocalEncoding::Categories::encoded),
        1 + context.shared.constraints);
    co_await measure_coefficients(context, x, *model, valid);
    for (int k = 0; k < 2 && valid; ++k) co_await check_at_random(context, x, *model, valid);
    if (!valid) co_return;
    model->complete(context.shared.problem, context.worker.gateway().tolerances().all());
    model_ = std::move(model);
    context.shared.has_exact_model = true;
  }

  // Until there is a new best point, or for as long as the work budget allows.
  Task search(WorkerContext& context, Solution& x) {
    const SharedState& shared = context.shared;
    const auto affordable = [&] {
      return shared.work.left() > 0 && (shared.constrained || work_ < shared.work.earned() / 2);
    };
    const std::uint64_t gains = shared.incumbent.gains();
    for (int k = 0;
         k < kMostSearches && model_ && affordable() && shared.incumbent.gains() == gains; ++k) {
      const Score best = shared.elites[0].score;
      const double bar = best.feasible() ? best.value - 1e-11 * std::abs(best.value) : kInfinity;
      CandidateList found = context.candidates(1, {0, bar});
      minimise_model(context, found);
      x = context.current;
      co_await context.try_points(x, found.solutions(), phase());
      if (found.full()) check(context, best, found.solutions()[0].score.value);
    }
  }

  // Searches grow longer as the short ones fail.
  void minimise_model(WorkerContext& context, CandidateList& found) {
    SharedState& shared = context.shared;
    const double spent = shared.work.spent;
    Vector z(model_->encoding.size());
    Point start = shared.elites[0].x;
    if (context.random.uniform() < 0.3) context.box.draw(context.random, start);
    model_->encoding.to_offsets(start.data(), z.data());
    const bool smooth = !shared.constrained && shared.widest > 3;
    if (smooth && (work_ == 0 || context.random.coin())) start_at_minimum(context, *model_, z);
    const std::size_t longest = std::min(static_cast<std::size_t>(work_ / 1e4), 5 * z.size());
    const std::size_t patience = 4 * z.size() * context.random.any_scale(longest);
    shared.work.spent += 1000 + search_quadratic(*model_, z, patience, context.random, found);
    work_ += shared.work.spent - spent;
  }

  // Rounding errors grow with the distance from the model's centre. A model that has proved wrong
  // is dropped, and measured again if it did lead to a gain.
  void check(WorkerContext& context, const Score& best, double predicted) {
    const Score seen = context.worker.score(0);
    const double allowed = 1e-3 * std::abs(seen.value) + 1e-14 * (best.value - predicted);
    const bool off = best.feasible() && std::abs(seen.value - predicted) > allowed;
    if (seen.feasible() && !off) return;
    model_.reset();
    context.shared.has_exact_model = false;
    work_ = 0;
    tested_ = best <= seen;
  }

  std::uint64_t coefficients_;  // of each output
  bool tested_ = false;
  std::unique_ptr<QuadraticModel> model_;
  double work_ = 0;  // spent on searching it
};

}  // namespace

std::unique_ptr<Heuristic> make_exact_quadratic(SharedState& shared) {
  const std::uint64_t coefficients = shared.coordinates * (shared.coordinates + 3) / 2;
  if (shared.box.structure() != nullptr) return nullptr;
  if (shared.coordinates > 200 || coefficients * (1 + shared.constraints) > 4'000'000)
    return nullptr;
  return std::make_unique<ExactQuadratic>(coefficients);
}

}  // namespace intfill
