#include "search/auto/model/tabu.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace intfill {
namespace {

constexpr std::size_t kMostWork = 30'000'000;  // at a time, so that Ctrl-C never waits long

class Tabu {
 public:
  Tabu(const Surrogate& model, Vector& z, Random& random)
      : model_(model),
        z_(z),
        random_(random),
        outputs_(model.constants.size()),
        coordinates_(z.size()) {
    for (std::size_t k = 0; k < outputs_.size(); ++k) outputs_[k].value = model.constants[k];
    outputs_[0].floor = -kInfinity;
    copy_terms();
    const Vector start = std::exchange(z, Vector(z.size()));
    for (std::size_t c = 0; c < z.size(); ++c) {
      move({c, start[c], 0});
      coarseness_ = std::max(coarseness_, (model.chart[c].high - model.chart[c].low) / 64);
    }
    widest_ = coarseness_;
    tenure_ = 2 + random.any_scale(8 + z.size() / 4);
    rate_ = 0.1 * static_cast<double>(random.any_scale(16));
    ease_ = 0.02 * static_cast<double>(random.any_scale(12));
    measure_units();
    set_strides();
  }

  double run(std::size_t patience, Shortlist& shortlist) {
    Score best;
    for (std::size_t last_gain = 0; step_ < 8 * patience && work_ < kMostWork; ++step_) {
      const Score score = this->score();
      if (shortlist.wants(score)) {
        shortlist.offer(model_.chart, z_, score);
        work_ += 40 + 4 * z_.size();
      }
      if (score < best) {
        best = score;
        last_gain = step_;
      }
      if (coarseness_ <= 1 && step_ > last_gain + patience) break;
      if (coarseness_ > 1 && step_ > last_gain + 2 * z_.size()) {
        coarseness_ /= 4;
        set_strides();
        last_gain = step_;
      }
      Move chosen = choose();
      if (chosen.step == 0) continue;
      if (chosen.cost < 0) extend(chosen);
      if (chosen.cost >= 0) reweigh(score.feasible());
      move(chosen);
      coordinates_[chosen.coordinate].barred[chosen.step > 0 ? 0 : 1] =
          step_ + 2 + random_.below(tenure_);
    }
    return static_cast<double>(work_);
  }

 private:
  struct Move {
    std::size_t coordinate;
    double step;
    double cost;
  };

  struct Output {
    double value = 0;
    double floor = 0;  // under this, the value does not count
    double weight = 0;
    double unit = 0;
  };
  struct Coordinate {
    std::span<Surrogate::Term> terms;     // about z, not about the centre
    std::array<std::size_t, 2> barred{};  // the step until which it may not go down, up
    double stride = 1;
  };

  void copy_terms() {
    std::size_t count = 0;
    for (const auto& terms : model_.terms) count += terms.size();
    terms_.reserve(count);
    for (std::size_t c = 0; const auto& terms : model_.terms) {
      coordinates_[c++].terms = {terms_.insert(terms_.end(), terms.begin(), terms.end()),
                                 terms.size()};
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
      const double range = model_.chart[c].high - model_.chart[c].low;
      coordinates_[c].stride = coarseness_ > 1 ? std::ceil(range / 64 * coarseness_ / widest_) : 1;
    }
  }

  [[nodiscard]] Score score() const {
    double violation = 0;
    for (std::size_t k = 1; k < outputs_.size(); ++k) violation += std::max(outputs_[k].value, 0.0);
    return {violation, outputs_[0].value};
  }

  // Of several steps along one coordinate, which share a pass over its terms.
  template <std::size_t kCount>
  [[nodiscard]] std::array<double, kCount> costs(std::size_t c, std::array<double, kCount> steps) {
    std::array<double, kCount> sums{};
    for (const auto& [k, slope, curvature] : coordinates_[c].terms) {
      const auto [value, floor, weight, unit] = outputs_[k];
      for (std::size_t s = 0; s < kCount; ++s) {
        const double change = (slope + curvature * steps[s]) * steps[s];
        sums[s] += weight * (std::max(value + change, floor) - std::max(value, floor));
      }
    }
    work_ += kCount * (3 + 2 * coordinates_[c].terms.size());
    return sums;
  }
  [[nodiscard]] double cost(std::size_t c, double step) { return costs<1>(c, {step})[0]; }

  [[nodiscard]] bool fits(std::size_t c, double step) const {
    return z_[c] + step >= model_.chart[c].low && z_[c] + step <= model_.chart[c].high;
  }

  Move choose() {
    Move best{0, 0, kInfinity};
    const std::size_t n = z_.size();
    for (std::size_t seen = 0, c = random_.below(n); seen < n; ++seen, c = c + 1 == n ? 0 : c + 1) {
      const auto& [terms, barred, stride] = coordinates_[c];
      const bool up = fits(c, stride) && barred[1] <= step_;
      const bool down = fits(c, -stride) && barred[0] <= step_;
      if (up && down) {
        const auto [rise, fall] = costs<2>(c, {stride, -stride});
        if (rise < best.cost) best = {c, stride, rise};
        if (fall < best.cost) best = {c, -stride, fall};
      } else if (up || down) {
        const double step = up ? stride : -stride;
        if (const double price = cost(c, step); price < best.cost) best = {c, step, price};
      }
    }
    work_ += 4 * n + 2 * outputs_.size();
    return best;
  }

  void extend(Move& move) {
    while (fits(move.coordinate, 2 * move.step)) {
      const double price = cost(move.coordinate, 2 * move.step);
      if (!(price < move.cost)) return;
      move = {move.coordinate, 2 * move.step, price};
    }
  }

  // At a dead end, what is violated gains weight; if nothing is, the constraints lose some.
  void reweigh(bool feasible) {
    const double loss = feasible ? 0.8 : ease_;
    for (auto& [value, floor, weight, unit] : std::span(outputs_).subspan(1)) {
      weight = value > 0 ? std::min(weight * (1 + rate_), 1e12 * unit)
                         : std::max(weight * (1 - loss * rate_), 0.02 * unit);
    }
  }

  void move(const Move& move) {
    const auto [c, step, price] = move;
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

  const Surrogate& model_;
  Vector& z_;
  Random& random_;
  std::vector<Output> outputs_;
  std::vector<Coordinate> coordinates_;
  std::vector<Surrogate::Term> terms_;
  double coarseness_ = 1;  // the stride along the widest coordinate
  double widest_ = 1;
  std::size_t tenure_ = 0;
  double rate_ = 0;  // at which a weight grows
  double ease_ = 0;  // the share of that rate at which the others shrink meanwhile
  std::size_t step_ = 0;
  std::size_t work_ = 0;
};

}  // namespace

double search_surrogate(const Surrogate& model, Vector& z, std::size_t patience, Random& random,
                        Shortlist& shortlist) {
  return z.empty() ? 0 : Tabu(model, z, random).run(patience, shortlist);
}

}  // namespace intfill
