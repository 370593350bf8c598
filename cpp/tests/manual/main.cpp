// Passes if the manual's heuristic gets evaluations, and none once its option is switched off.
#include <cstdio>

#include "driver/methods.hpp"
#include "engine/run.hpp"

namespace {

std::uint64_t redrawn(bool on) {
  using namespace intfill;
  const auto space = std::make_shared<Space>(std::vector(4, Axis::between(0, 999)));
  Run run({space}, {.method = find_method("auto"), .options = Options({{"redraw", on, ""}})});
  for (std::vector<Index> x; run.statistics().evaluations < 2000; x.clear()) {
    run.ask(1, x, [] {});
    run.tell(x, static_cast<double>(scramble(space->box().key(x)) % 1000), nullptr);
  }
  return run.statistics().phases[static_cast<std::size_t>(Phase::scan)];
}

}  // namespace

int main() {
  const bool passed = redrawn(true) > 0 && redrawn(false) == 0;
  std::puts(passed ? "the manual's heuristic runs" : "the manual's heuristic FAILED");
  return passed ? 0 : 1;
}
