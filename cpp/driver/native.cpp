#include "driver/native.hpp"

#include <cstring>
#include <stdexcept>

#include "driver/native_batch.hpp"
#include "evaluation/score.hpp"

namespace intfill {
namespace {

using Form = NativeFunction::Form;

template <class T, Form kForm>
class PointEvaluator final : public Evaluator {
 public:
  PointEvaluator(const NativeFunction& function, const Space& space, std::size_t m)
      : Evaluator({.native = true}),
        function_(function),
        space_(space),
        n_(space.dimension()),
        m_(m),
        copies_(kForm == Form::integrate || n_ <= kMostCopied),
        padded_((n_ + kBlock - 1) / kBlock * kBlock),
        storage_(2 * padded_ + 4 * kBlock) {}

  [[nodiscard]] std::unique_ptr<Evaluator> clone() const override {
    return std::make_unique<PointEvaluator>(function_, space_, m_);
  }

  double call(const Proposal& point, double* g) override {
    if constexpr (kForm == Form::constrained) std::fill_n(g, m_, kNaN);  // in case it writes none
    try {
      if (point.stamp == 0) {
        space_.write(point, given());
        return invoke(given(), g);
      }
      if (point.stamp != stamp_) space_.write(point.base, base());
      stamp_ = 0;  // until the base is whole again
      T* const x = copies_ ? copy_base() : base();
      for (const auto [i, index] : point.changes) x[i] = space_.value<T>(i, index);
      const double f = invoke(x, g);
      if (!copies_) {
        for (const auto [i, index] : point.changes) x[i] = space_.value<T>(i, point.base[i]);
      }
      stamp_ = point.stamp;
      return f;
    } catch (...) {
      throw CallFailed{std::current_exception()};
    }
  }

  void sweep(TileJob& job, const Lookout& lookout) override {
    const Axis& axis = space_.axis(n_ - 1);
    const bool counts = !axis.tabled() && axis.divisor == 1;
    if (counts && padded_ == kBlock) return sweep_rows<true, true>(job, lookout);
    counts ? sweep_rows<true, false>(job, lookout) : sweep_rows<false, false>(job, lookout);
  }

 private:
  // Up to this many variables the function gets a copy of x, which it may spoil. Beyond, a step
  // costs O(1), and the `const` of the signature is taken at its word.
  static constexpr std::size_t kMostCopied = 32;
  static constexpr std::size_t kBlock = 4;

  // The margins keep other threads' evaluators off these cache lines.
  T* base() { return storage_.data() + 2 * kBlock; }
  T* given() { return base() + padded_; }
  T* copy_base() {
    std::memcpy(given(), base(), padded_ * sizeof(T));
    return given();
  }

  double invoke(T* x, double* g) const {
    void* const address = function_.address;
    void* const data = function_.data;
    if constexpr (kForm == Form::point) {
      return reinterpret_cast<double (*)(const T*, std::size_t, void*)>(address)(x, n_, data);
    } else if constexpr (kForm == Form::integrate) {
      return reinterpret_cast<double (*)(int, T*, void*)>(address)(static_cast<int>(n_), x, data);
    } else if constexpr (kForm == Form::nlopt) {
      using Function = double (*)(unsigned, const T*, double*, void*);
      return reinterpret_cast<Function>(address)(static_cast<unsigned>(n_), x, nullptr, data);
    } else {
      using Function = double (*)(const T*, std::size_t, double*, std::size_t, void*);
      return reinterpret_cast<Function>(address)(x, n_, g, m_, data);
    }
  }

  // A row is a run of the last variable. With kCounts its values are evenly spaced integers.
  template <bool kCounts, bool kOneBlock>
  void sweep_rows(TileJob& job, const Lookout& lookout) {
    const Box& box = space_.box();
    const std::size_t last = n_ - 1;
    const auto step = static_cast<Index>(space_.axis(last).step);
    const auto origin = static_cast<Index>(space_.axis(last).origin);
    T* const from = base();
    T* const x = copies_ ? given() : from;
    stamp_ = 0;
    job.tile.locate(box, job.tile.done, point_);
    space_.write<T>(point_, from);
    for (Tile& tile = job.tile;;) {
      const Index first = point_[last];
      const Index end =
          first + std::min<Index>(box.last(last) - first, tile.size - tile.done - 1) + 1;
      for (Index index = first; index != end; ++index) {
        if constexpr (kOneBlock) std::memcpy(x, from, kBlock * sizeof(T));
        if (!kOneBlock && copies_) copy_base();
        x[last] = kCounts ? static_cast<T>(static_cast<std::int64_t>(origin + index * step))
                          : space_.value<T>(last, index);
        const double f = invoke(x, nullptr);
        if (job.is_dull(f) && !lookout.flag.load(std::memory_order_relaxed)) [[likely]]
          continue;
        const std::size_t rank = tile.done + (index - first);
        if ((job.note(rank, f) && job.stop_at_record) || lookout.calls_off()) {
          tile.done = rank + 1;
          return;
        }
      }
      tile.done += end - first;
      if (tile.done == tile.size) return;
      point_[last] = box.last(last);
      for (std::size_t i = advance(box, point_); i < last; ++i)
        from[i] = space_.value<T>(i, point_[i]);
    }
  }

  NativeFunction function_;
  const Space& space_;
  std::size_t n_;
  std::size_t m_;
  bool copies_;
  std::size_t padded_;
  std::vector<T> storage_;
  std::uint64_t stamp_ = 0;
  Point point_;
};

template <Form kForm>
std::unique_ptr<Evaluator> make_either(const NativeFunction& function, const Space& space,
                                       std::size_t m) {
  if (function.real) return std::make_unique<PointEvaluator<double, kForm>>(function, space, m);
  return std::make_unique<PointEvaluator<std::int64_t, kForm>>(function, space, m);
}

}  // namespace

std::unique_ptr<Evaluator> make_native_evaluator(const NativeFunction& function, const Space& space,
                                                 std::size_t m) {
  if (function.address == nullptr) {
    throw std::invalid_argument("the objective is a null pointer; it must point to a function");
  }
  if ((function.form == Form::constrained) != (m > 0)) {
    throw std::invalid_argument("n_constraints is " + std::to_string(m) +
                                "; it must be above 0 for the signature with g, and 0 for others");
  }
  switch (function.form) {
    case Form::point:
      return make_either<Form::point>(function, space, m);
    case Form::integrate:
      return std::make_unique<PointEvaluator<double, Form::integrate>>(function, space, m);
    case Form::nlopt:
      return std::make_unique<PointEvaluator<double, Form::nlopt>>(function, space, m);
    case Form::constrained:
      return make_either<Form::constrained>(function, space, m);
    case Form::batch:
      break;
  }
  return make_batch_evaluator(function, space);
}

}  // namespace intfill
