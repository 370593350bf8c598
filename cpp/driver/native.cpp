#include "driver/native.hpp"

#include <array>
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
        n_(space.length<T>()),
        m_(m),
        copies_(kForm == Form::integrate || n_ <= kMostCopied),
        padded_((space.dimension() + kBlock - 1) / kBlock * kBlock),
        storage_(2 * padded_ + 4 * kBlock) {}

  [[nodiscard]] std::unique_ptr<Evaluator> clone() const override {
    return std::make_unique<PointEvaluator>(function_, space_, m_);
  }

  void set_data(void* data) override { function_.data = data; }

  double call(const Proposal& point, double* g) override {
    if constexpr (kForm == Form::constrained) std::fill_n(g, m_, kNaN);  // in case it writes none
    try {
      const auto update = [&](std::size_t i) { base()[i] = space_.value<T>(i, point.base[i]); };
      if (point.log == nullptr || !point.log->since(position_, update))
        space_.write(point.base, base());
      position_ = 0;  // until the base is whole again
      T* const x = copies_ ? copy_base() : base();
      for (const auto [i, index] : point.changes) x[i] = space_.value<T>(i, index);
      const double f = checked(invoke(x, g));
      if (!copies_) {
        for (const auto [i, index] : point.changes) x[i] = space_.value<T>(i, point.base[i]);
      }
      if (point.log != nullptr) position_ = point.log->position();
      return f;
    } catch (...) {
      throw CallFailed();
    }
  }

  void call_each(Round& round, std::size_t& next, std::size_t end, ValueRange range,
                 const std::atomic<bool>& flag) override {
    const auto stops = [&](double f) {
      return !range.holds(f) || flag.load(std::memory_order_relaxed);
    };
    double* const values = &round.f(0);
    for (std::size_t j = next; j < end; next = j) {
      values[j] = call(round.point(j), round.g(j));
      next = ++j;
      if (stops(values[j - 1])) return;
      if (kForm == Form::constrained || !copies_) continue;
      try {
        while (j < end && round.is_step(j)) {
          T* const x = copy_base();
          const auto [i, index] = round.step(j);
          x[i] = space_.value<T>(i, index);
          const double f = values[j] = checked(invoke(x, nullptr));
          ++j;
          if (stops(f)) end = j;
        }
      } catch (...) {
        next = j;
        throw CallFailed();
      }
    }
  }

  // A row is a run of the last variable.
  void sweep(TileJob& job, const StopCheck& stop_check) override {
    const Box& box = space_.box();
    const std::size_t last = n_ - 1;
    const bool brief = n_ > 1 && n_ <= kBlock && space_.axis(last).consecutive() &&
                       space_.axis(last - 1).consecutive();
    Tile& tile = job.tile;
    position_ = 0;
    for (bool lost = true;; lost = brief) {
      if (lost) tile.locate(box, tile.done, point_);
      if (lost) space_.write<T>(point_, base());
      const std::size_t before = tile.done;
      double f = kNaN;
      try {
        f = checked(brief ? follow_plane(job, stop_check) : follow_row(job, stop_check));
      } catch (...) {
        job.note(tile.done - 1, kError);
        throw;
      }
      const bool record = job.note(tile.done - 1, f);
      if ((record && job.stop_at_record) || stop_check.should_stop() || tile.done == tile.size)
        return;
      if (brief) continue;
      point_[last] += tile.done - before - 1;
      for (std::size_t i = advance(box, point_); i < last; ++i) {
        base()[i] = space_.value<T>(i, point_[i]);
      }
    }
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
    T* const to = given();
    const T* const from = base();
    const std::size_t size = padded_;
    if (size > 4 * kBlock) return static_cast<T*>(std::memcpy(to, from, size * sizeof(T)));
#pragma GCC unroll 4
    for (std::size_t at = 0; at < 4 * kBlock; at += kBlock) {  // quicker than the call
      if (at > 0 && at == size) break;
      std::memcpy(to + at, from + at, kBlock * sizeof(T));
    }
    return to;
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

  double checked(double f) const {
    if (std::isnan(f) && function_.rethrow != nullptr) [[unlikely]]
      function_.rethrow();
    return f;
  }

  // How many of the tile's points are left in a row that stands at `index`.
  [[nodiscard]] std::size_t rest_of_row(const Tile& tile, Index index) const {
    return std::min<Index>(space_.box().last(n_ - 1) - index, tile.size - tile.done - 1) + 1;
  }

  // Evaluates the rest of the row from point_ on, or up to the first point that is not ordinary or
  // that finds the flag up. Adds the calls to tile.done, and returns the last value.
  double follow_row(TileJob& job, const StopCheck& stop_check) {
    const std::atomic<bool>& flag = stop_check.flag;
    std::uint64_t grace = stop_check.grace;
    const ValueRange ordinary = job.ordinary();
    std::size_t count = rest_of_row(job.tile, point_.back());
    for (Index index = point_.back();; ++index) {
      T* const x = copies_ ? copy_base() : base();
      x[n_ - 1] = space_.value<T>(n_ - 1, index);
      ++job.tile.done;
      const double f = invoke(x, nullptr);
      if (!ordinary.holds(f) || --count == 0) return f;
      if (flag.load(std::memory_order_relaxed) && --grace == 0) return f;
    }
  }

  // The same for row after row, in a few variables of which the last two are consecutive integers.
  // There an objective may take only a dozen instructions. The point ends a block on the stack, so
  // every address is fixed, and on its own the loop keeps its state in registers.
  [[gnu::noinline]] double follow_plane(TileJob& job, const StopCheck& stop_check) {
    const std::atomic<bool>& flag = stop_check.flag;
    std::uint64_t grace = stop_check.grace;
    ValueRange ordinary = job.ordinary();
    const auto origin = static_cast<Index>(space_.axis(n_ - 1).origin);
    alignas(16) std::array<T, kBlock> kept{};
    alignas(16) std::array<T, kBlock> block{};
    std::memcpy(kept.data(), base() + n_ - kBlock, sizeof kept);  // it may begin in the margin
    T* const x = &block[kBlock - n_];
    for (Index row = point_[n_ - 2], index = point_.back();; index = 0) {
      const Index end = origin + index + rest_of_row(job.tile, index);
      job.tile.done += end - origin - index;
      const bool is_last = job.tile.done == job.tile.size || row == space_.box().last(n_ - 2);
      Index next = origin + index;
      double f = kNaN;
      try {
        do {
          std::memcpy(block.data(), kept.data(), (kBlock - 1) * sizeof(T));
          block.back() = static_cast<T>(static_cast<std::int64_t>(next));
          f = invoke(x, nullptr);
          if (ordinary.holds(f) && !flag.load(std::memory_order_relaxed)) [[likely]]
            continue;
          // The caller notes the last point, whatever it is.
          const bool is_plain = ordinary.holds(f) || (std::isfinite(f) && !job.stop_at_record);
          if (!is_plain || (is_last && next + 1 == end) ||
              (flag.load(std::memory_order_relaxed) && --grace == 0)) {
            job.tile.done -= end - next - 1;
            return f;
          }
          if (!ordinary.holds(f) && job.note(job.tile.done - (end - next), f))
            ordinary = job.ordinary();
        } while (++next != end);
      } catch (...) {
        job.tile.done -= end - next - 1;
        throw;
      }
      if (is_last) return f;
      kept[kBlock - 2] = space_.value<T>(n_ - 2, ++row);
    }
  }

  NativeFunction function_;
  const Space& space_;
  std::size_t n_;
  std::size_t m_;
  bool copies_;
  std::size_t padded_;
  SmallVector<T, 48> storage_;
  ChangeLog::Position position_ = 0;  // at which base() was written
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
  if (!function.takes(m)) {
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
