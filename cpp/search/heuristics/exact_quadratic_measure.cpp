#include "search/heuristics/exact_quadratic_measure.hpp"

#include <array>

namespace intfill {
namespace {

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

Task measure(WorkerContext& context, const Solution& x, QuadraticModel& model, bool& valid) {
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

Task check(WorkerContext& context, const Solution& x, const QuadraticModel& model, bool& valid) {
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

}  // namespace

Task measure_quadratic(WorkerContext& context, const Solution& x,
                       std::unique_ptr<QuadraticModel>& exact) {
  bool valid = false;
  co_await test_degree(context, x, valid);
  if (!valid) co_return;
  auto model = std::make_unique<QuadraticModel>(
      LocalEncoding(context.box, x.x, LocalEncoding::Categories::encoded),
      1 + context.shared.constraints);
  co_await measure(context, x, *model, valid);
  for (int k = 0; k < 2 && valid; ++k) co_await check(context, x, *model, valid);
  if (!valid) co_return;
  model->complete(context.shared.problem, context.worker.gateway().tolerances().all());
  exact = std::move(model);
}

}  // namespace intfill
