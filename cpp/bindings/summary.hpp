// A snapshot of a run, with the user's sign on every value.
#pragma once

#include "engine/run.hpp"

namespace intfill::bindings {

struct Summary : Run::Answer, Statistics {
  explicit Summary(const Run& run);

  Status status;
  Optimality optimality;
  std::shared_ptr<const Front::Cell> front;  // null for one objective
  std::vector<double> signs;                 // of its objectives
  std::uint64_t spent;
  double eval_time;
  Run::Times times;
  std::size_t pending;
  std::uint64_t patience;
  std::uint64_t idle_limit;
  std::shared_ptr<Space> space;
  std::uint64_t seed;
  Limits limits;
  std::vector<Index> minima;  // one after another
  std::vector<double> minimum_values;
  std::vector<Improvement> improvements;
  std::uint64_t gains;
  std::size_t errors;
  std::uint64_t outcomes;
  std::size_t outputs;
  // The archive only grows, so its first entries are a snapshot that needs no copy.
  std::shared_ptr<const Archive> history;
  std::size_t history_size;
};

}  // namespace intfill::bindings
