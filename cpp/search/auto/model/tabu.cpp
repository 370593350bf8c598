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
        terms_(model.terms),
        values_(model.constants),
        units_(values_.size()),
        barred_(z.size()) {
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
        last_gain = step_;
      }
      Move chosen = choose();
      if (chosen.step == 0) continue;
      if (chosen.cost < 0) extend(chosen);
      if (chosen.cost >= 0) reweigh(score.feasible());
      move(chosen);
      barred_[chosen.coordinate][chosen.step > 0 ? 0 : 1] = step_ + 2 + random_.below(tenure_);
    }
    return static_cast<double>(work_);
  }

 private:
  struct Move {
    std::size_t coordinate;
    double step;
    double cost;
  };

  // An output's unit is the mean change that one step makes in it.
  void measure_units() {
    Vector counts(units_.size());
    for (const auto& terms : terms_) {
      for (const auto& term : terms) {
        const double size = std::abs(term.slope) + std::abs(term.curvature);
        units_[term.output] += size;
        counts[term.output] += size > 0 ? 1 : 0;
      }
    }
    for (std::size_t k = 0; k < units_.size(); ++k)
      units_[k] = counts[k] > 0 ? counts[k] / units_[k] : 1;
    weights_ = units_;
  }

  [[nodiscard]] Score score() const {
    double violation = 0;
    for (std::size_t k = 1; k < values_.size(); ++k) violation += std::max(values_[k], 0.0);
    return {violation, values_[0]};
  }

  [[nodiscard]] double cost(std::size_t c, double step) {
    double sum = 0;
    for (const auto& [k, slope, curvature] : terms_[c]) {
      const double change = (slope + curvature * step) * step;
      const double floor = k == 0 ? -kInfinity : 0.0;
      sum += weights_[k] * (std::max(values_[k] + change, floor) - std::max(values_[k], floor));
    }
    work_ += 3 + 2 * terms_[c].size();
    return sum;
  }

  [[nodiscard]] bool fits(std::size_t c, double step) const {
    return z_[c] + step >= model_.chart[c].low && z_[c] + step <= model_.chart[c].high;
  }

  Move choose() {
    Move best{0, 0, kInfinity};
    const std::size_t n = z_.size();
    for (std::size_t seen = 0, c = random_.below(n); seen < n; ++seen, c = c + 1 == n ? 0 : c + 1) {
      const double range = model_.chart[c].high - model_.chart[c].low;
      const double stride = coarseness_ > 1 ? std::ceil(range / 64 * coarseness_ / widest_) : 1;
      for (const double step : {stride, -stride}) {
        if (!fits(c, step) || barred_[c][step > 0 ? 1 : 0] > step_) continue;
        if (const double price = cost(c, step); price < best.cost) best = {c, step, price};
      }
    }
    work_ += 4 * n + 2 * values_.size();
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
    for (std::size_t k = 1; k < values_.size(); ++k) {
      if (values_[k] > 0) {
        weights_[k] = std::min(weights_[k] * (1 + rate_), 1e12 * units_[k]);
      } else {
        const double loss = feasible ? 0.8 : ease_;
        weights_[k] = std::max(weights_[k] * (1 - loss * rate_), 0.02 * units_[k]);
      }
    }
  }

  void move(const Move& move) {
    const auto [c, step, price] = move;
    z_[c] += step;
    for (auto& [k, slope, curvature] : terms_[c]) {
      values_[k] += (slope + curvature * step) * step;
      slope += 2 * curvature * step;
    }
    for (const auto& [other, term, coefficient] : model_.couplings[c]) {
      terms_[other][term].slope += coefficient * step;
    }
    work_ += terms_[c].size() + model_.couplings[c].size();
  }

  const Surrogate& model_;
  Vector& z_;
  Random& random_;
  std::vector<std::vector<Surrogate::Term>> terms_;  // about z, not about the centre
  Vector values_;
  Vector units_;
  Vector weights_;
  std::vector<std::array<std::size_t, 2>> barred_;  // the step until which it may not go down, up
  double coarseness_ = 1;                           // the stride along the widest coordinate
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
