// Objectives for the tests, and answers found by plain enumeration.
#pragma once

#include <doctest/doctest.h>

#include <atomic>
#include <vector>

#include "driver/methods.hpp"
#include "driver/native.hpp"
#include "driver/solve.hpp"

namespace intfill::tests {

inline constexpr std::array kMethods{"auto", "tian-zhang", "exhaustive"};

inline std::shared_ptr<const Space> cube(std::size_t n, std::int64_t low, std::int64_t high) {
  return std::make_shared<const Space>(std::vector<Axis>(n, Axis::between(low, high)));
}

// Every point, with the last variable running fastest.
inline std::vector<Point> enumerate(const Box& box) {
  std::vector<Point> points(1);
  for (std::size_t i = 0; i < box.dimension(); ++i) {
    std::vector<Point> longer;
    for (const Point& start : points) {
      for (Index index = 0; index <= box.last(i); ++index) {
        longer.emplace_back(start).push_back(index);
      }
    }
    points = std::move(longer);
  }
  return points;
}

// A table of random values on a small box, which counts the calls at each point. Points go by
// their place in `points`.
struct Landscape {
  struct Shape {
    std::size_t most_variables = 4;
    Index widest = 5;
    double failing = 0;
    bool unordered = false;
  };

  Landscape(Random& random, const Shape& shape) {
    std::vector<Axis> axes(1 + random.below(shape.most_variables));
    for (Axis& axis : axes) {
      axis.side = {random.up_to(shape.widest), shape.unordered && random.below(4) == 0};
      axis.origin = static_cast<std::int64_t>(random.up_to(20)) - 10;
    }
    space = std::make_shared<const Space>(std::move(axes));
    points = enumerate(space->box());
    calls = std::vector<std::atomic<int>>(points.size());
    const std::size_t levels = random.coin() ? 4 : 1000;  // few levels make plateaus
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double value = static_cast<double>(random.below(levels)) - 2;
      f.push_back(random.uniform() < shape.failing ? kNaN : value);
    }
  }

  [[nodiscard]] std::size_t place(const Point& point) const {
    return static_cast<std::size_t>(
        std::ranges::lower_bound(points, point, std::ranges::lexicographical_compare) -
        points.begin());
  }
  [[nodiscard]] double distance2(std::size_t a, std::size_t b) const {
    double sum = 0;
    for (std::size_t i = 0; i < space->dimension(); ++i) {
      const double d = static_cast<double>(points[a][i]) - static_cast<double>(points[b][i]);
      sum += space->box().unordered(i) && d != 0 ? 1 : d * d;
    }
    return sum;
  }
  [[nodiscard]] std::vector<std::size_t> neighbours(std::size_t a) const {
    std::vector<std::size_t> found;
    for (std::size_t b = 0; b < points.size(); ++b) {
      if (distance2(a, b) == 1) found.push_back(b);
    }
    return found;
  }
  [[nodiscard]] bool is_local(std::size_t a) const {
    return std::ranges::none_of(neighbours(a), [&](std::size_t b) { return f[b] < f[a]; });
  }
  [[nodiscard]] double lowest(bool among_called = false) const {
    double least = kInfinity;
    for (std::size_t k = 0; k < f.size(); ++k) {
      if ((!among_called || calls[k] > 0) && f[k] < least) least = f[k];
    }
    return least;
  }

  std::unique_ptr<Evaluator> evaluator(bool batches = false) {
    using Form = NativeFunction::Form;
    void* const address = batches ? reinterpret_cast<void*>(&many) : reinterpret_cast<void*>(&one);
    return make_native_evaluator({address, batches ? Form::batch : Form::point, false, this},
                                 *space, 0);
  }

  std::shared_ptr<const Space> space;
  std::vector<Point> points;
  std::vector<double> f;
  std::vector<std::atomic<int>> calls;

 private:
  static double one(const std::int64_t* x, std::size_t n, void* data) {
    double value = 0;
    many(x, n, 1, &value, data);
    return value;
  }
  static void many(const std::int64_t* x, std::size_t n, std::size_t k, double* f, void* data) {
    auto& self = *static_cast<Landscape*>(data);
    for (std::size_t j = 0; j < k; ++j) {
      std::size_t place = 0;
      for (std::size_t i = 0; i < n; ++i) {
        const Axis& axis = self.space->axis(i);
        const auto index = static_cast<Index>(x[i * k + j] - axis.origin);
        if (index > axis.side.last) std::abort();  // outside the box
        place = place * (axis.side.last + 1) + index;
      }
      ++self.calls[place];
      f[j] = self.f[place];
    }
  }
};

// A convex under ripples, for boxes of any size. `data` is null, or an atomic to which each call
// adds a hash of its point, so that two runs can be shown to visit the same points.
inline double rippled(const std::int64_t* x, std::size_t n, void* data) {
  std::int64_t total = 0;
  std::uint64_t hash = 1;
  for (std::size_t i = 0; i < n; ++i) {
    total += x[i] * x[i] + 64 * ((7 * x[i] + (i > 0 ? 3 * x[i - 1] : 0) + 5) & 31);
    hash = scramble(hash + static_cast<std::uint64_t>(x[i]));
  }
  if (data != nullptr) {
    static_cast<std::atomic<std::uint64_t>*>(data)->fetch_add(hash, std::memory_order_relaxed);
  }
  return static_cast<double>(total);
}

inline std::unique_ptr<Evaluator> evaluator_of(double (*function)(const std::int64_t*, std::size_t,
                                                                  void*),
                                               const Space& space, void* data = nullptr) {
  return make_native_evaluator({.address = reinterpret_cast<void*>(function), .data = data}, space,
                               0);
}

// Options under which a method goes on until its budget is spent.
inline Options tireless(std::string_view method) {
  if (method != "tian-zhang") return {};
  return Options({{"restarts", 1e12, ""}, {"max_minima", 1e12, ""}});
}

}  // namespace intfill::tests
