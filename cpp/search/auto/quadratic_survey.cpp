#include <array>

#include "search/auto/quadratic.hpp"

namespace intfill {
namespace {

constexpr std::uint64_t kMostCoordinates = 200;
constexpr std::uint64_t kMostCoefficients = 4'000'000;

double output(const Lane& lane, std::size_t j, std::size_t k) {
  if (!lane.score(j).has_value()) return kNaN;
  return k == 0 ? lane.score(j).value : lane.row(j)[k - 1];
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

bool vanishes(const Scout& scout, std::span<const double> factors) {
  for (std::size_t k = 0; k <= scout.lore.constraints; ++k) {
    Difference difference;
    for (std::size_t j = 0; j < factors.size(); ++j)
      difference.add(factors[j], output(scout.lane, j, k));
    if (difference.value(1e-10) != 0) return false;
  }
  return true;
}

// A quadratic has no third difference: neither along a line, nor over the corners of a cube.
Task test_degree(Scout& scout, const Spot& x, bool& quadratic) {
  Lane& lane = scout.lane;
  const Box& box = scout.box;
  box.draw(scout.random, scout.point);
  lane.begin(x);
  for (Index thirds = 0; thirds < 4; ++thirds) {
    for (const std::size_t i : box.free()) {
      const int direction = x.x[i] < box.last(i) - x.x[i] ? 1 : -1;
      const Index room = direction > 0 ? box.last(i) - x.x[i] : x.x[i];
      const Index stride = std::min(room / 3, 1 + scout.point[i] / 6);
      if (!box.unordered(i)) lane.change(i, box.step(i, x.x[i], direction, thirds * stride));
    }
    lane.add();
  }
  co_await scout.evaluate(Phase::structure);
  quadratic = vanishes(scout, std::array{1.0, -3.0, 3.0, -1.0});
  for (int cube = 0; cube < 2 && quadratic; ++cube) {
    box.draw(scout.random, scout.point);
    scout.order = box.free();
    scout.random.shuffle(scout.order);
    lane.begin(x);
    for (unsigned corner = 0; corner < 8; ++corner) {
      for (std::size_t k = 0; const std::size_t i : scout.order) {
        if ((corner >> k++ % 3 & 1) != 0)
          lane.change(i, box.last(i) == 1 ? 1 - x.x[i] : scout.point[i]);
      }
      lane.add();
    }
    co_await scout.evaluate(Phase::structure);
    quadratic = vanishes(scout, std::array{1.0, -1.0, -1.0, 1.0, -1.0, 1.0, 1.0, -1.0});
  }
}

// The offsets of two more points along a coordinate; the second is 0 if it has only two values.
std::pair<double, double> probes(const Chart::Coordinate& coordinate) {
  const double step = std::ceil((coordinate.high - coordinate.low) / 1024);
  const double first = coordinate.high >= -coordinate.low ? step : -step;
  for (const double second : {-first, 2 * first}) {
    if (second >= coordinate.low && second <= coordinate.high) return {first, second};
  }
  return {first, 0};
}

void change(Lane& lane, const Chart& chart, std::size_t c, double z) {
  if (z != 0) lane.change(chart[c].variable, chart.index(c, z));
}

Task measure(Scout& scout, const Spot& x, Surrogate& model, bool& valid) {
  Lane& lane = scout.lane;
  const Chart& chart = model.chart;
  Matrix singles(chart.size(), model.constants.size());
  lane.begin(x);
  lane.add();
  for (std::size_t c = 0; c < chart.size(); ++c) {
    const auto [first, second] = probes(chart[c]);
    for (const double z : {first, second}) {
      change(lane, chart, c, z);
      lane.add();
    }
  }
  co_await scout.evaluate(Phase::structure);
  for (std::size_t k = 0; k < singles.columns(); ++k) {
    const double here = model.constants[k] = output(lane, 0, k);
    for (std::size_t c = 0; c < chart.size(); ++c) {
      const auto [s, t] = probes(chart[c]);
      singles[c][k] = output(lane, 2 * c + 1, k);
      const double along_s = Difference().add(1, singles[c][k]).add(-1, here).value() / s;
      Difference bend;
      if (t != 0)
        bend.add(1 / t, output(lane, 2 * c + 2, k))
            .add(-1 / s, singles[c][k])
            .add(1 / s, here)
            .add(-1 / t, here);
      const double curvature = bend.value() / (t - s);
      valid = valid && std::isfinite(along_s + curvature);
      model.add(k, c, along_s - curvature * s, curvature);
    }
  }
  for (std::size_t a = 1; a < chart.size() && valid; ++a) {
    const double s = probes(chart[a]).first;
    lane.begin(x);
    for (std::size_t b = 0; chart[b].variable != chart[a].variable; ++b) {
      change(lane, chart, a, s);
      change(lane, chart, b, probes(chart[b]).first);
      lane.add();
    }
    co_await scout.evaluate(Phase::structure);
    for (std::size_t b = 0; b < lane.size(); ++b) {
      for (std::size_t k = 0; k < singles.columns(); ++k) {
        Difference twist;
        twist.add(1, output(lane, b, k))
            .add(-1, singles[a][k])
            .add(-1, singles[b][k])
            .add(1, model.constants[k]);
        valid = valid && std::isfinite(twist.value());
        model.couple(k, a, b, twist.value() / (s * probes(chart[b]).first));
      }
    }
  }
}

Task check(Scout& scout, const Spot& x, const Surrogate& model, bool& valid) {
  scout.box.draw(scout.random, scout.point);
  scout.lane.begin(x);
  scout.lane.change_to(scout.point);
  scout.lane.add();
  co_await scout.evaluate(Phase::structure);
  Vector z(model.chart.size());
  model.chart.to_offsets(scout.point.data(), z.data());
  const Vector predicted = model.at(z);
  Vector sizes(predicted.size());
  for (std::size_t c = 0; c < z.size(); ++c) {
    for (const auto& [k, slope, curvature] : model.terms[c])
      sizes[k] += std::abs(slope * z[c]) + std::abs(curvature) * z[c] * z[c];
  }
  for (std::size_t k = 0; k < predicted.size(); ++k) {
    const double seen = output(scout.lane, 0, k);
    valid = valid && std::abs(seen - predicted[k]) <= 1e-7 * (sizes[k] + std::abs(seen));
  }
}

}  // namespace

std::uint64_t quadratic_cost(const Lore& lore) {
  const std::uint64_t size = lore.coordinates;
  const std::uint64_t cost = size * (size + 3) / 2;
  const bool within =
      size <= kMostCoordinates && cost * (1 + lore.constraints) <= kMostCoefficients;
  return lore.parts[Part::quadratic] && within ? cost : kUnlimited;
}

Task survey_quadratic(Scout& scout, const Spot& x) {
  scout.lore.tested_degree = true;
  bool valid = false;
  co_await test_degree(scout, x, valid);
  if (!valid) co_return;
  auto model = std::make_unique<Surrogate>(Chart(scout.box, x.x, Chart::Categories::charted),
                                           1 + scout.lore.constraints);
  co_await measure(scout, x, *model, valid);
  for (int k = 0; k < 2 && valid; ++k) co_await check(scout, x, *model, valid);
  if (!valid) co_return;
  model->complete(scout.lore.problem);
  scout.lore.exact = std::move(model);
}

}  // namespace intfill
