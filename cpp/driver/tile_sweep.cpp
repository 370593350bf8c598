#include "driver/tile_sweep.hpp"

namespace intfill {
namespace {

constexpr std::size_t kMostTiles = 512;  // in flight

}  // namespace

bool TileSweep::suits(const Solve& solve) {
  const Run& run = solve.run_;
  return run.search_->tiles() != nullptr && solve.evaluator_.traits().native &&
         run.problem_.width() == 0 && run.problem_.box().structure() == nullptr &&
         !run.problem_.keeps_history && !run.outside_ && !run.dispatcher_.has_open_points() &&
         !run.patience();
}

TileSweep::TileSweep(Solve& solve)
    : solve_(solve),
      run_(solve.run_),
      tiling_(*run_.search_->tiles()),
      many_(run_.batch_size_ == 1 ? 0 : kMostTiles),
      slots_(many_.empty() ? std::span(&one_, 1) : many_),
      pool_(solve.clones_.size() + 1, [this](std::size_t member, std::size_t first, std::size_t) {
        evaluate(member, slots_[first]);
      }) {}

void TileSweep::execute() {
  run_.gateway_.cache().note_omission();
  solve_.sweeping_ = true;
  while (solve_.running() && !solve_.stopping_ && !tiling_.finished() && run_.allowance() > 0) {
    // A stop waits for the end of the round, so that the count does not depend on the threads.
    for (std::uint64_t left = round_size(); left > 0 && !tiling_.finished();) {
      const std::size_t count = fill_round(left);
      pool_.open(count, 1, false);
      pool_.publish(count);
      for (std::size_t k = 0; k < count; ++k) {
        solve_.await(pool_, [&] { return slots_[k].ended.load(std::memory_order_acquire); });
        commit(slots_[k].job);
      }
      for (std::size_t k = count; k-- > 0;) {
        const Tile& tile = slots_[k].job.tile;
        if (tile.done < tile.size) tiling_.give_back(tile);
      }
      if (solve_.own_check_.should_stop() || solve_.stopping_) return;
      if (run_.batch_size_ == 1) break;
    }
  }
}

std::uint64_t TileSweep::round_size() const {
  const std::uint64_t grown = std::clamp<std::uint64_t>(run_.evaluations() / 8, 16, 1U << 20);
  const std::uint64_t size = run_.batch_size_ == 0 ? grown : run_.batch_size_;
  const bool singly = size == 1 && !solve_.evaluator_.traits().batches;
  return std::min(singly ? kUnlimited : size, run_.allowance());
}

// Takes tiles of `left` points at most, and lowers that by their number.
std::size_t TileSweep::fill_round(std::uint64_t& left) {
  const bool batches = solve_.evaluator_.traits().batches;
  const std::size_t n = run_.problem_.box().dimension();
  const std::uint64_t fitting = batches ? std::max<std::size_t>(16'384 / n, 16) : 8192;
  const std::uint64_t parts = pool_.alone() ? 1 : (solve_.clones_.size() + 1) * (batches ? 1 : 8);
  const std::uint64_t most = std::clamp<std::uint64_t>(left / parts, 1, fitting);
  const Incumbent& incumbent = run_.incumbent();
  std::size_t count = 0;
  for (; count < slots_.size() && left > 0; ++count) {
    TileJob& job = slots_[count].job;
    if (!tiling_.next(std::min(most, left), job.tile)) break;
    job.first = job.tile.done;
    job.sign = run_.problem_.maximize ? -1 : 1;
    job.threshold = incumbent.has_best() ? incumbent.best().score.value : kNaN;
    job.stop_at_record = run_.batch_size_ == 1 && (run_.limits_.target || solve_.hooks_.improved);
    job.lists_records = run_.problem_.keeps_lists;
    job.records.clear();
    job.failed = 0;
    slots_[count].ended.store(false, std::memory_order_relaxed);
    left -= job.tile.size - job.first;
  }
  return count;
}

void TileSweep::evaluate(std::size_t member, Slot& slot) {
  try {
    if (!solve_.stopping_) solve_.evaluator_of(member).sweep(slot.job, solve_.check_of(member));
  } catch (...) {
    solve_.fail(std::current_exception());
  }
  slot.ended.store(true, std::memory_order_release);
}

void TileSweep::commit(const TileJob& job) {
  const Box& box = run_.problem_.box();
  std::size_t counted = job.first;
  for (const auto [rank, f] : job.records) {
    run_.gateway_.record_in_bulk(Phase::sweep, rank - counted);
    job.tile.locate(box, rank, point_);
    run_.gateway_.record({point_, {}}, box.key(point_), f, nullptr, Phase::sweep);
    counted = rank + 1;
    solve_.notice_gain();
  }
  run_.gateway_.record_in_bulk(Phase::sweep, job.tile.done - counted, job.failed);
}

}  // namespace intfill
