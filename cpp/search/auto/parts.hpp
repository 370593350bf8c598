// The parts of the default search. Each is an option that switches it off.
#pragma once

#include <array>
#include <cstdint>

#include "search/options.hpp"

namespace intfill {

enum class Part : std::uint8_t {
  strides,
  walk,
  scan,
  recombine,
  restart,
  fit,
  quadratic,
  exchange,
  links,
  repair,
  flood,
  valley
};
inline constexpr std::array kPartNames{"strides", "walk",   "scan",      "recombine",
                                       "restart", "fit",    "quadratic", "exchange",
                                       "links",   "repair", "flood",     "valley"};

class Parts {
 public:
  explicit Parts(Options& options) {
    for (std::size_t k = 0; k < on_.size(); ++k) on_[k] = options.flag(kPartNames[k], true);
  }
  bool operator[](Part part) const { return on_[static_cast<std::size_t>(part)]; }

 private:
  std::array<bool, kPartNames.size()> on_{};
};

}  // namespace intfill
