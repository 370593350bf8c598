// One lane's line of search: escape from home, settle, and move home if the new minimum is no
// worse.
#pragma once

#include <optional>

#include "search/auto/schedule.hpp"
#include "search/auto/scout.hpp"

namespace intfill {

struct Explorer : Scout {
  Explorer(Lane& own, Lore& shared);

  void offer_home() {
    if (x.score < home.score) last_gain = effort();
    if (x.score <= home.score) home = x;
  }

  Schedule schedule;
  Spot home;
  Spot x;
  double born = 0;  // in effort, as is the last gain of home
  double last_gain = 0;
  double valley_yield = 0;
  std::size_t lives = 0;
  std::optional<Key> tended;  // the best point, when it was last looked after
  Variables scanned;          // the variables that are worth a scan
  std::size_t scans = 0;
};

// Finds the first home. With no x0 it starts at a random point.
Task begin(Explorer& self, const Point& x0, bool leads);
Task escape_and_settle(Explorer& self);
// The lane that `leads` also surveys the problem, and looks after the best point.
Task take_turn(Explorer& self, bool leads);

}  // namespace intfill
