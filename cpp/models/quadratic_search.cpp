#include "models/quadratic_search.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "models/tabu_search.hpp"

namespace intfill {
namespace {

constexpr std::size_t kMostWork = 30'000'000;  // at a time, so that Ctrl-C never waits long

// Moves 2c and 2c + 1 are the steps up and down coordinate c. Their costs are worked out side by
// side, and with no branch.
class WeightedQuadratic {
 public:
  WeightedQuadratic(const QuadraticModel& model, Vector& z, std::size_t patience, Random& random,
                    CandidateList& candidates)
      : model_(model),
        z_(z),
        candidates_(candidates),
        patience_(patience),
        outputs_(model.constants.size()),
        coordinates_(z.size()) {
    for (std::size_t k = 0; k < outputs_.size(); ++k) outputs_[k].value = model.constants[k];
    outputs_[0].floor = -kInfinity;
    copy_terms();
    const Vector start = std::exchange(z, Vector(z.size()));
    for (std::size_t c = 0; c < z.size(); ++c) {
      move(c, start[c]);
      coarseness_ = std::max(coarseness_, (model.encoding[c].high - model.encoding[c].low) / 64);
    }
    widest_ = coarseness_;
    rate_ = 0.1 * static_cast<double>(random.any_scale(16));
    ease_ = 0.02 * static_cast<double>(random.any_scale(12));
    measure_units();
    set_strides();
  }

  bool find_rises(std::span<double> rises) {
    if (step_ >= 8 * patience_ || work_ >= kMostWork) return false;
    const Score score = this->score();
    is_feasible_ = score.feasible();
    if (candidates_.wants(score)) {
      candidates_.offer(model_.encoding, z_, score);
      work_ += 40 + 4 * z_.size();
    }
    if (score < best_) {
      best_ = score;
      last_gain_ = step_;
    }
    if (coarseness_ <= 1 && step_ > last_gain_ + patience_) return false;
    if (coarseness_ > 1 && step_ > last_gain_ + 2 * z_.size()) {
      coarseness_ /= 4;
      set_strides();
      last_gain_ = step_;
    }
    for (double* pair = rises.data(); const Coordinate& coordinate : coordinates_)
      Pair::Map(std::exchange(pair, pair + 2)) =
          coordinate.floors.max(costs(coordinate, coordinate.strides));
    work_ += 7 * z_.size() + 2 * (outputs_.size() + terms_.size());
    ++step_;
    return true;
  }
  static double aspiration() { return -kInfinity; }
  // A step that gains is doubled for as long as it gains more.
  std::size_t make(std::size_t k, double rise) {
    const std::size_t c = k / 2;
    double step = coordinates_[c].strides[static_cast<Eigen::Index>(k % 2)];
    if (rise >= 0) reweigh(is_feasible_);
    while (rise < 0 && fits(c, 2 * step)) {
      const double longer = cost(c, 2 * step);
      if (!(longer < std::exchange(rise, longer))) break;
      step *= 2;
    }
    move(c, step);
    open(c);
    return k ^ 1;
  }
  [[nodiscard]] double work() const { return static_cast<double>(work_); }

 private:
  using Pair = Eigen::Array2d;  // up and down

  struct Output {
    double value = 0;
    double floor = 0;  // under this, the value does not count
    double weight = 0;
    double unit = 0;
  };
  struct Coordinate {
    std::span<QuadraticModel::Term> terms;  // about z, not about the centre
    Pair strides{1, -1};
    Pair floors{0, 0};  // of the costs: infinite, and positive if the stride leaves the encoding
  };

  void copy_terms() {
    std::size_t count = 0;
    for (const auto& terms : model_.terms) count += terms.size();
    terms_.reserve(count);
    for (std::size_t c = 0; const auto& terms : model_.terms) {
      coordinates_[c++].terms = {terms_.end(), terms.size()};
      terms_.append(terms.begin(), terms.end());
    }
  }

  // An output's unit is the mean change that one step makes in it.
  void measure_units() {
    Vector counts(outputs_.size());
    for (const auto& term : terms_) {
      const double size = std::abs(term.slope) + std::abs(term.curvature);
      outputs_[term.output].unit += size;
      counts[term.output] += size > 0 ? 1 : 0;
    }
    for (std::size_t k = 0; Output& output : outputs_) {
      output.weight = output.unit = counts[k] > 0 ? counts[k] / output.unit : 1;
      ++k;
    }
  }

  void set_strides() {
    for (std::size_t c = 0; c < z_.size(); ++c) {
      const double range = model_.encoding[c].high - model_.encoding[c].low;
      const double stride = coarseness_ > 1 ? std::ceil(range / 64 * coarseness_ / widest_) : 1;
      coordinates_[c].strides = {stride, -stride};
      open(c);
    }
  }

  void open(std::size_t c) {
    Coordinate& coordinate = coordinates_[c];
    const Pair room{model_.encoding[c].high - z_[c], z_[c] - model_.encoding[c].low};
    coordinate.floors =
        (room < coordinate.strides[0]).select(kInfinity, Pair::Constant(-kInfinity));
  }

  [[nodiscard]] Score score() const {
    double violation = 0;
    for (std::size_t k = 1; k < outputs_.size(); ++k)
      violation += std::max(outputs_[k].value, outputs_[k].floor);
    return {violation, outputs_[0].value};
  }

  [[nodiscard]] Pair costs(const Coordinate& coordinate, const Pair& steps) const {
    Pair sums = Pair::Zero();
    for (const QuadraticModel::Term& term : coordinate.terms) {
      const Output& output = outputs_[term.output];
      const Pair value = Pair::Constant(output.value);
      const Pair change = (term.slope + term.curvature * steps) * steps;
      sums += output.weight * ((value + change).max(output.floor) - value.max(output.floor));
    }
    return sums;
  }
  double cost(std::size_t c, double step) {
    work_ += 3 + 2 * coordinates_[c].terms.size();
    return costs(coordinates_[c], Pair::Constant(step))[0];
  }

  [[nodiscard]] bool fits(std::size_t c, double step) const {
    return z_[c] + step >= model_.encoding[c].low && z_[c] + step <= model_.encoding[c].high;
  }

  // At a dead end, what is violated gains weight; if nothing is, the constraints lose some.
  void reweigh(bool feasible) {
    const std::array factors{1 - (feasible ? 0.8 : ease_) * rate_, 1 + rate_};
    for (auto& [value, floor, weight, unit] : std::span(outputs_).subspan(1)) {
      weight = std::min(std::max(weight * factors[value > 0 ? 1 : 0], 0.02 * unit), 1e12 * unit);
    }
  }

  void move(std::size_t c, double step) {
    work_ += coordinates_[c].terms.size() + model_.couplings[c].size();
    if (step == 0) return;
    z_[c] += step;
    for (auto& [k, slope, curvature] : coordinates_[c].terms) {
      outputs_[k].value += (slope + curvature * step) * step;
      slope += 2 * curvature * step;
    }
    for (const auto& [other, term, coefficient] : model_.couplings[c]) {
      coordinates_[other].terms[term].slope += coefficient * step;
    }
  }

  const QuadraticModel& model_;
  Vector& z_;
  CandidateList& candidates_;
  std::size_t patience_;
  SmallVector<Output> outputs_;
  SmallVector<Coordinate> coordinates_;
  SmallVector<QuadraticModel::Term, 64> terms_;
  double coarseness_ = 1;  // the stride along the widest coordinate
  double widest_ = 1;
  double rate_ = 0;  // at which a weight grows
  double ease_ = 0;  // the share of that rate at which the others shrink meanwhile
  Score best_;
  bool is_feasible_ = false;
  std::size_t step_ = 0;
  std::size_t last_gain_ = 0;
  std::size_t work_ = 0;
};

}  // namespace

double search_quadratic(const QuadraticModel& model, Vector& z, std::size_t patience,
                        Random& random, CandidateList& candidates) {
  if (z.empty()) return 0;
  TabuSearch tabu;
  tabu.start(2 * z.size(), 2 + random.any_scale(8 + z.size() / 4));
  WeightedQuadratic weighted(model, z, patience, random, candidates);
  tabu.run(weighted, random);
  return weighted.work();
}

}  // namespace intfill
