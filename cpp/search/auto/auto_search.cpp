#include "search/auto/auto_search.hpp"

#include "lattice/neighbourhood.hpp"
#include "search/sweep.hpp"

namespace intfill {
namespace {

// Descents from random points, and a sweep once few new points are found.
class AutoSearch final : public Search {
 public:
  AutoSearch(Options& options, std::uint64_t seed) : random_(seed) { options.flag("walk", true); }
  Task run(Lane& lane, std::size_t number, const Point& x0) override {
    if (number == 0) sweep_.reset();
    return run(lane, *this, number == 0 ? x0 : Point{});
  }
  [[nodiscard]] bool wants_lane() const override { return !sweep_ || !sweep_->all_proposed(); }
  [[nodiscard]] Status status() const override {
    return sweep_ && sweep_->finished() ? Status::box_finished : Status::running;
  }
  [[nodiscard]] bool open_ended() const override { return true; }

 private:
  static Task run(Lane& lane, AutoSearch& self, Point x0) {
    Spot x{std::move(x0), 0, {}};
    for (int dry = 0; dry < 20 && !self.sweep_; x.x.clear()) {
      const auto before = lane.gateway().ledger().counts.evaluations;
      if (x.x.empty()) lane.box().draw(self.random_, x.x);
      co_await visit(lane, x, Phase::start);
      for (Index stride = Index{1} << 62;;) {
        lane.begin(x);
        for_each_neighbour(lane.box(), x.x, [&](std::size_t i, Index index) {
          const Index far = lane.box().step(i, x.x[i], index > x.x[i] ? 1 : -1, stride);
          lane.add(i, lane.box().unordered(i) ? index : far);
        });
        co_await lane.evaluate(Phase::descent);
        if (lane.size() > 0 && lane.score(lane.lowest()) < x.score) {
          lane.move(x, lane.lowest());
        } else if ((stride /= 2) == 0) {
          break;
        }
      }
      lane.gateway().record_descent(x, true);
      dry = before == lane.gateway().ledger().counts.evaluations ? dry + 1 : 0;
    }
    const Problem& problem = lane.commons().problem;
    if (!self.sweep_) self.sweep_.emplace(*problem.space, problem.linear);
    while (!self.sweep_->all_proposed()) co_await Sweep::take_turn(lane, *self.sweep_, x, 64);
  }
  Random random_;
  std::optional<Sweep> sweep_;
};

}  // namespace

std::unique_ptr<Search> make_auto_search(Commons& /*commons*/, Options& options, std::uint64_t seed) {
  return std::make_unique<AutoSearch>(options, seed);
}

}  // namespace intfill
