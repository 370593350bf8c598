// What every method offers to the driver. A search proposes points and is told their outcomes; it
// never calls the objective, prints or reads a clock.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "lattice/tiling.hpp"
#include "search/lane.hpp"
#include "search/options.hpp"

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
  error
};

class Search {
 public:
  Search() = default;
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  // The task of the lane with this number. The first lane starts at x0, unless that is empty.
  virtual Task run(Lane& lane, std::size_t number, const Point& x0) = 0;
  // Whether a further lane would have something to do.
  [[nodiscard]] virtual bool wants_lane() const { return false; }
  // Why the search is over, or Status::running.
  [[nodiscard]] virtual Status status() const = 0;
  // Whether it would go on for ever without a stopping rule.
  [[nodiscard]] virtual bool open_ended() const { return false; }
  // For a search that is nothing but a sweep of the box: its tiles, which a driver may take itself.
  virtual Tiling* tiles() { return nullptr; }
};

struct Method {
  std::string_view name;
  bool remembers;  // needs the memo
  std::unique_ptr<Search> (*make)(Commons& commons, Options& options, std::uint64_t seed);
};

const Method& find_method(std::string_view name);

}  // namespace intfill
