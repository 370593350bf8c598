#include "driver/native_batch.hpp"

#include <algorithm>

namespace intfill {
namespace {

// Whether each value exceeds the threshold by zero or a finite amount. GCC makes vector code of
// these operations on bits, and not of comparisons.
bool all_ordinary(std::span<const double> values, double sign, double threshold) {
  std::uint64_t alarms = 0;
  for (const double f : values) {
    const auto excess = std::bit_cast<std::uint64_t>(sign * f - threshold);
    alarms |= excess | (excess + (std::uint64_t{1} << 52));  // infinity and NaN carry into the sign
  }
  return alarms >> 63 == 0;
}

template <class T>
class BatchEvaluator final : public Evaluator {
 public:
  BatchEvaluator(const NativeFunction& function, const Space& space)
      : Evaluator({.batches = true, .native = true}), function_(function), space_(space) {}

  [[nodiscard]] std::unique_ptr<Evaluator> clone() const override {
    return std::make_unique<BatchEvaluator>(function_, space_);
  }

  void set_data(void* data) override { function_.data = data; }

  void call_many(Round& round, std::size_t first, std::size_t end) override {
    const std::size_t k = end - first;
    x_.resize(k * space_.dimension());
    shown_.size = 0;
    for (std::size_t j = 0; j < k; ++j) {
      const auto [base, changes, log] = round.point(first + j);
      for (std::size_t i = 0; i < base.size(); ++i) x_[i * k + j] = space_.value<T>(i, base[i]);
      for (const auto [i, index] : changes) x_[i * k + j] = space_.value<T>(i, index);
    }
    std::fill_n(&round.f(first), k, kNaN);  // in case the function writes none
    const Stopwatch stopwatch;
    invoke(k, &round.f(first));
    std::fill_n(&round.seconds(first), k, stopwatch.seconds() / static_cast<double>(k));
    round.mark(first, end, Progress::finished);
  }

  void sweep(TileJob& job, const StopCheck& stop_check) override {
    if (stop_check.should_stop()) return;
    Tile& tile = job.tile;
    const std::size_t k = tile.size - tile.done;
    show(tile);
    f_.resize(k, kNaN);
    invoke(k, f_.data());
    if (!all_ordinary(f_, job.sign, job.threshold)) {
      for (std::size_t j = 0; j < k; ++j) job.note(tile.done + j, f_[j]);
    }
    tile.done = tile.size;
  }

 private:
  void invoke(std::size_t k, double* f) const {
    using Function = void (*)(const T*, std::size_t, std::size_t, double*, void*);
    reinterpret_cast<Function>(function_.address)(x_.data(), space_.length<T>(), k, f,
                                                  function_.data);
  }

  // Writes the tile to x_. Tiles of one shape differ in few columns, and only those are written.
  void show(const Tile& tile) {
    const std::size_t k = tile.size - tile.done;
    const bool alike =
        shown_.size == tile.size && shown_.split == tile.split && shown_.done == tile.done;
    x_.resize(k * space_.dimension());
    std::size_t run = 1;  // how many points in a row share an index of variable i
    for (std::size_t i = space_.dimension(); i-- > 0;) {
      const std::size_t count = i > tile.split ? space_.box().last(i) + 1 : tile.size / run;
      if (!alike || shown_.first[i] != tile.first[i]) {
        T* const column = x_.data() + i * k;
        std::size_t place = tile.done / run % count;
        for (std::size_t j = 0, length = run - tile.done % run; j < k; j += length, length = run) {
          std::fill_n(column + j, std::min(length, k - j),
                      space_.value<T>(i, tile.first[i] + place));
          place = place + 1 == count ? 0 : place + 1;
        }
      }
      run *= count;
    }
    shown_ = tile;
  }

  NativeFunction function_;
  const Space& space_;
  std::vector<T> x_;
  std::vector<double> f_;
  Tile shown_;
};

}  // namespace

std::unique_ptr<Evaluator> make_batch_evaluator(const NativeFunction& function,
                                                const Space& space) {
  if (function.real) return std::make_unique<BatchEvaluator<double>>(function, space);
  return std::make_unique<BatchEvaluator<std::int64_t>>(function, space);
}

}  // namespace intfill
