// Turns registry.inc into declarations and a table, and the table into a search's heuristics.
#include "search/ils/heuristic.hpp"

namespace intfill {

#define HEURISTIC(make, ...) std::unique_ptr<Heuristic> make(SharedState& shared);
#include "search/heuristics/registry.inc"
#undef HEURISTIC

namespace {

constexpr unsigned bits_of(auto... timings) {
  return ((1U << static_cast<unsigned>(timings)) | ...);
}

}  // namespace

std::span<const Heuristic::Entry> heuristic_registry() {
  using enum Timing;
  static constexpr std::array kRegistry{
#define HEURISTIC(make, key, phase, share, ...) \
  Heuristic::Entry{key, Phase::phase, share, bits_of(__VA_ARGS__), make},
#include "search/heuristics/registry.inc"
#undef HEURISTIC
  };
  return kRegistry;
}

void Heuristics::create(SharedState& shared, Options& options) {
  options.flag("scan", true);  // a released key, whose heuristic did not pay
  for (const Heuristic::Entry& entry : heuristic_registry()) {
    std::unique_ptr<Heuristic> made = options.flag(entry.key, true) ? entry.make(shared) : nullptr;
    if (!made) continue;
    made->entry_ = &entry;
    for (std::size_t k = 0; k < lists_.size(); ++k) {
      if ((entry.timings >> k & 1) != 0) lists_[k].push_back(made.get());
    }
    all_.push_back(std::move(made));
  }
}

}  // namespace intfill
