// What every method offers to the driver. A search proposes points and is told their outcomes; it
// never calls the objective, prints or reads a clock.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "engine/options.hpp"
#include "engine/worker.hpp"
#include "space/tiling.hpp"

namespace intfill {

// Why a run stopped. Programs store these numbers, so new ones go at the end.
enum class Status : std::uint8_t {
  running,
  target,
  box_finished,
  stagnated,
  max_evals,
  max_time,
  max_minima,
  no_more_starts,
  no_new_points,
  unbounded,
  callback,
  interrupted,
  error,
  outage  // set by the Python layer
};

class Search {
 public:
  Search() = default;
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  // The task of the worker with this number. The first worker starts at x0, unless that is empty.
  virtual Task run(SearchWorker& worker, std::size_t number, const Point& x0) = 0;
  // Hears of an outcome that it did not ask for.
  virtual void observe(std::span<const Index> /*point*/, const Score& /*score*/,
                       const double* /*row*/) {}
  // Starts afresh, as if it had been made with this seed. False if it has to be made anew.
  virtual bool reset(std::uint64_t /*seed*/) { return false; }
  // A driver is about to run it, with limits that are now known.
  virtual void begin_solve() {}
  // The worker that goes first, while Environment::takes_turns. Those before it wait.
  virtual std::size_t leader() { return 0; }
  // Whether a further worker would have something to do.
  [[nodiscard]] virtual bool wants_worker() const { return false; }
  // Why the search is over, or Status::running.
  [[nodiscard]] virtual Status status() const = 0;
  // Whether it would go on for ever without a stopping rule.
  [[nodiscard]] virtual bool open_ended() const { return false; }
  // Throws if the search is bound to need more evaluations than this.
  virtual void require_budget(std::optional<std::uint64_t> /*max_evals*/) const {}
  // For a search that is nothing but a sweep of the box: its tiles, which a driver may take itself.
  virtual Tiling* tiles() { return nullptr; }
};

struct Method {
  std::string_view name;
  bool remembers;  // needs the cache
  bool needs_finite_box;
  std::unique_ptr<Search> (*make)(Environment& environment, Options& options, std::uint64_t seed);
};

}  // namespace intfill
