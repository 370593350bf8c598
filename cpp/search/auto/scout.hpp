// One lane of the default search, as its moves see it.
#pragma once

#include "search/auto/agenda.hpp"
#include "search/auto/lore.hpp"

namespace intfill {

class Scout {
 public:
  Scout(Lane& own, Lore& shared)
      : lane(own), lore(shared), box(shared.box), random(shared.random), agenda(box) {}
  explicit(false) operator TaskStack&() const { return lane; }

  // How many points a move should propose at a time. In a long run even a serial driver gains by
  // several, since their lookups in the memo then overlap.
  [[nodiscard]] std::size_t width() const {
    return std::clamp<std::size_t>(lane.commons().batch, lore.ration.long_run() ? 4 : 1, 16);
  }
  // What this lane has used, in evaluations. A known point counts for a little.
  [[nodiscard]] double effort() const {
    return static_cast<double>(lane.evaluations()) + 0.05 * static_cast<double>(proposals_);
  }
  [[nodiscard]] std::uint64_t proposals() const { return proposals_; }

  // Adds the lane's open point, mended to keep the linear constraints.
  void add(const Spot& base) {
    if (lore.repairs) lore.repair.mend(lane, base, random);
    lane.add();
  }
  void add(const Spot& base, std::size_t i, Index index) {
    if (!lore.repairs) return lane.add(i, index);
    lane.change(i, index);
    add(base);
  }

  // Await this in place of Lane::evaluate.
  auto evaluate(Phase phase) {
    struct Awaiter : std::suspend_always {
      Scout& scout;
      void await_resume() const { scout.take_note(); }
    };
    return Awaiter{lane.evaluate(phase), *this};
  }
  // Moves the base to the lowest point of the group if that is lower. Returns whether it was.
  bool take_gain(Spot& base) const {
    if (lane.size() == 0) return false;
    const std::size_t lowest = lane.lowest();
    const bool gain = lane.score(lowest) < base.score;
    if (gain) lane.move(base, lowest);
    return gain;
  }

  Lane& lane;
  Lore& lore;
  const Box& box;
  Random& random;
  Agenda agenda;
  bool noting = true;  // whether new points go into the history and the lowland

  // Scratch space, which does not outlive a move.
  Point point;
  Point anchor;
  Spot donor;
  Spot before;
  Variables variables;
  Variables order;

 private:
  void take_note() {
    proposals_ += lane.size() + 1;
    if (!noting) return;
    // A short solve would never fill the lowland, and is spared the copies.
    const bool early = lore.ledger.counts.evaluations < 15 * (lore.n + 1);
    for (std::size_t j = 0; j < lane.size(); ++j) {
      if (!lane.fresh(j)) continue;
      if (lore.history.enabled()) lore.history.add(lane.proposal(j), lane.score(j), lane.row(j));
      if (!early) lore.lowland.offer(lane, j);
    }
  }

  std::uint64_t proposals_ = 0;
};

}  // namespace intfill
