#include "search/auto/auto_search.hpp"

#include "search/auto/explorer.hpp"
#include "search/sweep.hpp"

namespace intfill {
namespace {

class AutoSearch final : public Search {
 public:
  AutoSearch(Commons& commons, Options& options, std::uint64_t seed)
      : lore_(commons, options, seed) {
    commons.arrived = [this, &gateway = commons.gateway](std::span<const Index> point, Key key) {
      if (!lore_.history.enabled()) return;
      Score score;
      std::vector<double> row(lore_.problem.width());
      if (gateway.recall(key, score, row.data())) lore_.history.add({point, {}}, score, row.data());
    };
  }

  Task run(Lane& lane, std::size_t number, const Point& x0) override {
    if (number > 0) return run(lane, *this, false, {});
    sweep_.reset();
    if (lore_.links.state == Links::State::surveying) lore_.links.state = Links::State::unknown;
    return run(lane, *this, true, x0.empty() ? lore_.ledger.best().x : x0);
  }
  [[nodiscard]] bool wants_lane() const override { return !sweep_ || !sweep_->all_proposed(); }
  [[nodiscard]] Status status() const override {
    return sweep_ && sweep_->finished() ? Status::box_finished : Status::running;
  }
  [[nodiscard]] bool open_ended() const override { return true; }

 private:
  static Task run(Lane& lane, AutoSearch& self, bool leads, Point x0) {
    Explorer explorer(lane, self.lore_);
    Spot corner;
    std::uint64_t dry = 0;  // turns that met no new point, less those that did
    while (!self.sweep_ || !self.sweep_->all_proposed()) {
      const std::uint64_t before = lane.evaluations();
      if (dry > self.patience() || self.sweeps_only(lane)) {
        if (!self.sweep_) self.sweep_.emplace(*self.lore_.problem.space, self.lore_.problem.linear);
        for (int turn = 0; turn < 16 && !self.sweep_->all_proposed(); ++turn) {
          co_await Sweep::take_turn(lane, *self.sweep_, corner, 64);
        }
        dry -= std::min<std::uint64_t>(dry, 2);
      } else if (explorer.home.x.empty()) {
        co_await begin(explorer, x0, leads);
      } else {
        co_await take_turn(explorer, leads);
        dry = lane.evaluations() == before ? dry + 1 : dry / 2;
      }
    }
  }

  // How many turns may meet no new point before a sweep looks for the rest.
  [[nodiscard]] std::uint64_t patience() const {
    return lore_.box.size() / 20 < lore_.ledger.counts.evaluations + 1000 ? 30 : 500;
  }
  // A box that the budget covers must be swept before the memo can hold no more of it.
  [[nodiscard]] bool sweeps_only(const Lane& lane) const {
    return lore_.n == 0 ||
           (lane.commons().budget_covers_box && lane.gateway().memo().nearly_full());
  }

  Lore lore_;
  std::optional<Sweep> sweep_;
};

}  // namespace

std::unique_ptr<Search> make_auto_search(Commons& commons, Options& options, std::uint64_t seed) {
  return std::make_unique<AutoSearch>(commons, options, seed);
}

}  // namespace intfill
