// A point that moves by the user's delta. It keeps the state of on_move in step with itself.
#pragma once

#include "evaluation/gateway.hpp"

namespace intfill {

class DeltaPoint {
 public:
  explicit DeltaPoint(const Problem& problem)
      : space_(*problem.space),
        delta_(problem.delta),
        real_(delta_.values == Delta::Values::reals),
        is_plain_(delta_.values == Delta::Values::indices || (!real_ && space_.plain())),
        sign_(problem.maximize ? -1 : 1) {}

  // Whether delta may be called. With on_move, it takes an evaluation to set the state.
  static bool is_usable(const Problem& problem, const Gateway& gateway) {
    return problem.delta.delta != nullptr &&
           (problem.delta.on_move == nullptr || !gateway.latest().empty());
  }
  // Goes to a point, while is_usable(). Call it again after any evaluation.
  void go_to(const Point& x, const Gateway& gateway);

  [[nodiscard]] const Point& point() const { return x_; }
  [[nodiscard]] std::uint64_t calls() const { return calls_; }

  // What the changes add to a score's value. All but the last are made, until the next call.
  // The first `kept` are those of the last call, and need not be made again.
  double rise(std::span<const Change> changes, std::size_t kept = 0) {
    is_direct_ = is_plain_ && changes.size() == 1;
    if (changes.size() == 1 && half_made_.empty()) return sign_ * call(changes[0]);
    return rise_of_several(changes, kept);
  }
  [[gnu::always_inline]] double rise(const Change& change) {
    if (!is_direct_) [[unlikely]]
      return rise(std::array{change});
    return sign_ *
           counted(invoke<double>(delta_.delta, integers_, change.variable, stepped(change)));
  }
  // Makes the changes of the latest call of rise().
  [[gnu::always_inline]] void accept(const auto& changes) {
    const Change last = changes.back();
    if (is_direct_) {
      const std::int64_t value = stepped(last);
      x_[last.variable] = last.index;
      return write(integers_, last.variable, value);
    }
    half_made_.clear();
    for (const auto [i, index] : changes) x_[i] = index;
    show(last);
  }

 private:
  [[nodiscard]] std::int64_t integer(const Change& change) const {
    return delta_.values == Delta::Values::indices
               ? static_cast<std::int64_t>(change.index)
               : space_.value<std::int64_t>(change.variable, change.index);
  }
  // The same with no look-up, while is_direct_.
  [[nodiscard]] std::int64_t stepped(const Change& change) const {
    return static_cast<std::int64_t>(integers_[change.variable] +
                                     (change.index - x_[change.variable]));
  }
  template <class Result, class T>
  Result invoke(void* function, const SmallVector<T>& x, std::size_t i, T value) const {
    using Function = Result (*)(const T*, std::size_t, std::size_t, T, void*);
    return reinterpret_cast<Function>(function)(x.data(), x.size(), i, value, delta_.data);
  }
  double call(const Change& change) {
    const std::size_t i = change.variable;
    return counted(
        real_ ? invoke<double>(delta_.delta, reals_, i, space_.value<double>(i, change.index))
              : invoke<double>(delta_.delta, integers_, i, integer(change)));
  }
  double counted(double result) {
    ++calls_;
    if (std::isnan(result) && delta_.rethrow != nullptr) [[unlikely]]
      delta_.rethrow();
    return result;
  }
  template <class T>
  void write(SmallVector<T>& x, std::size_t i, T value) {
    const T old = std::exchange(x[i], value);
    if (delta_.on_move == nullptr || old == value) return;
    invoke<void>(delta_.on_move, x, i, old);
    if (delta_.rethrow != nullptr) delta_.rethrow();
  }
  // Changes the values that the user's functions see.
  void show(const Change& change) {
    const std::size_t i = change.variable;
    real_ ? write(reals_, i, space_.value<double>(i, change.index))
          : write(integers_, i, integer(change));
  }
  double rise_of_several(std::span<const Change> changes, std::size_t kept) {
    for (; half_made_.size() > kept; half_made_.pop_back())
      show({half_made_.back().variable, x_[half_made_.back().variable]});
    double sum = half_made_.empty() ? 0 : half_made_.back().sum;
    std::size_t k = half_made_.size();
    sum += k > 0 && k < kept ? last_change_ : call(changes[k]);
    for (; k + 1 < changes.size(); sum += last_change_ = call(changes[++k])) {
      half_made_.push_back({changes[k].variable, sum});
      show(changes[k]);
    }
    return sign_ * sum;
  }

  const Space& space_;
  const Delta& delta_;
  bool real_;
  bool is_plain_;           // the values are integers, a step apart
  bool is_direct_ = false;  // that, and no move is half made
  double sign_;
  Point x_;
  SmallVector<std::int64_t> integers_;
  SmallVector<double> reals_;
  struct Made {
    std::size_t variable;
    double sum;  // of the changes of the value, up to this one
  };
  SmallVector<Made> half_made_;
  double last_change_ = 0;  // of the value, by the change that follows those
  std::uint64_t calls_ = 0;
  std::uint64_t evaluations_ = 0;  // of the run, when the state was last taken over from fun
};

// Whether a change of the value, as delta predicted it, is the true one apart from rounding. `size`
// is that of the numbers that were added up, and `step` that of a usual single change. The margins
// allow for an objective in single precision.
inline bool agrees(double predicted, double actual, double size, double step) {
  return !(std::abs(predicted - actual) > 1e-6 * size + 1e-3 * step);
}

// Throws DeltaMismatch. The changes are those of a score's value.
[[noreturn]] void report_mismatch(const Problem& problem, const Point& from, const Point& to,
                                  double predicted, double actual);

}  // namespace intfill
