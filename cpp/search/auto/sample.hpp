// Samples from a distribution that adapts, which sees through ripples and plateaus that stop a
// descent. Each run starts elsewhere, and every other one with a larger population.
#pragma once

#include <memory>

#include "search/auto/model/gaussian.hpp"
#include "search/auto/model/reduced_basis.hpp"
#include "search/auto/scout.hpp"

namespace intfill {

class Sampler {
 public:
  static bool suits(const Lore& lore);

  // Takes one generation. If that ends a run, x moves to the run's best point.
  static Task take_turn(Scout& scout, Sampler& self, Spot& x);

  // Whether a run that is under way has this as its best point.
  [[nodiscard]] bool holds(Key key) const { return gaussian_ && best_.key == key; }

 private:
  void begin_run(Scout& scout, const Spot& home);
  void propose(Scout& scout);
  bool learn(Scout& scout, std::uint64_t fresh);

  std::unique_ptr<Chart> chart_;
  std::unique_ptr<Gaussian> gaussian_;
  ReducedBasis basis_;
  bool reduced_ = false;
  Matrix samples_;
  std::vector<std::size_t> ranked_;
  Spot best_;  // of this run
  std::size_t runs_ = 0;
  std::size_t generations_ = 0;
  std::size_t last_gain_ = 0;
  std::size_t dry_ = 0;
};

}  // namespace intfill
