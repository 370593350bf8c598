#include "search/delta_point.hpp"

namespace intfill {

void DeltaPoint::go_to(const Point& x, const Gateway& gateway) {
  const bool stateful = delta_.on_move != nullptr;
  const std::size_t n = x.size();
  if (!stateful || evaluations_ != gateway.calls_of_fun()) {
    const Point& shown = stateful ? gateway.latest() : x;
    evaluations_ = gateway.calls_of_fun();
    real_ ? reals_.resize(n) : integers_.resize(n);
    if (real_) space_.write<double>(shown, reals_.data());
    for (std::size_t i = 0; !real_ && i < n; ++i) integers_[i] = integer({i, shown[i]});
  }
  half_made_.clear();
  x_ = x;
  for (std::size_t i = 0; stateful && i < n; ++i) show({i, x[i]});
}

void report_mismatch(const Problem& problem, const Point& from, const Point& to, double predicted,
                     double actual) {
  const double sign = problem.maximize ? -1 : 1;
  throw DeltaMismatch(*problem.space, from, to, sign * predicted + 0.0, sign * actual + 0.0);
}

}  // namespace intfill
