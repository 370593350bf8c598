// Finds links by bisection. The changes are made one after another; if the effect of a later one
// differs between two points of that chain, a change between them is linked to it. The points of
// the chain are shared, so a link costs about log2(n) evaluations.
#include "lattice/neighbourhood.hpp"
#include "search/auto/moves.hpp"

namespace intfill {
namespace {

struct Effect {
  std::size_t place = 0;  // how many changes of the chain were made before
  double change = 0;
  double size = 0;  // of the values, for the rounding error
};

// The effect of the change `last` at two places of the chain.
struct Stretch {
  std::size_t last;
  Effect low;
  Effect high;
};

class Bisection {
 public:
  explicit Bisection(const std::vector<Change>& chain) : chain_(chain), untried_(chain.size()) {}

  [[nodiscard]] bool done() const { return open_.empty() && untried_ < 2; }
  [[nodiscard]] bool dense() const {
    return found_ > 16 + std::min(pairs_ / 3, 12 * (chain_.size() - untried_));
  }

  void propose(Lane& lane, std::size_t width) {
    halved_.clear();
    while (halved_.size() < width && !open_.empty()) {
      const Stretch& stretch = halved_.emplace_back(open_.back());
      open_.pop_back();
      propose(lane, stretch.last, (stretch.low.place + stretch.high.place) / 2);
    }
    for (begun_ = 0; halved_.size() + begun_ < width && untried_ > 1; ++begun_) {
      pairs_ += --untried_;
      propose(lane, untried_, 0);
      propose(lane, untried_, untried_);
    }
  }

  void read(const Lane& lane, Links& links) {
    std::size_t j = 0;
    const auto next = [&](std::size_t place) {
      const double without = lane.score(j++).value;
      const double with = lane.score(j++).value;
      return Effect{place, with - without, std::abs(with) + std::abs(without)};
    };
    for (const auto& [last, low, high] : halved_) {
      const Effect middle = next((low.place + high.place) / 2);
      follow({last, low, middle}, links);
      follow({last, middle, high}, links);
    }
    for (std::size_t last = untried_ + begun_; last-- > untried_;)
      follow({last, next(0), next(last)}, links);
  }

 private:
  void propose(Lane& lane, std::size_t last, std::size_t place) const {
    for (const bool with : {false, true}) {
      for (const auto [i, index] : std::span(chain_).first(place)) lane.change(i, index);
      if (with) lane.change(chain_[last].variable, chain_[last].index);
      lane.add();
    }
  }

  // A failed point proves nothing.
  void follow(const Stretch& stretch, Links& links) {
    const auto& [last, low, high] = stretch;
    if (!(std::abs(low.change - high.change) > 1e-12 * (low.size + high.size))) return;
    if (high.place > low.place + 1) return open_.push_back(stretch);
    links.add(chain_[last].variable, chain_[low.place].variable);
    ++found_;
  }

  const std::vector<Change>& chain_;
  std::size_t untried_;
  std::size_t begun_ = 0;  // in this group
  std::size_t pairs_ = 0;
  std::size_t found_ = 0;
  std::vector<Stretch> open_;
  std::vector<Stretch> halved_;
};

Task bisect(Scout& scout, const Spot& x, const std::vector<Change>& chain, bool& dense) {
  Bisection bisection(chain);
  while (!bisection.done() && !bisection.dense()) {
    scout.lane.begin(x);
    bisection.propose(scout.lane, scout.width());
    co_await scout.evaluate(Phase::structure);
    bisection.read(scout.lane, scout.lore.links);
  }
  dense = bisection.dense();
}

}  // namespace

Task find_links(Scout& scout, const Spot& x, std::vector<Change> changes) {
  bool dense = false;
  changes.resize(std::min<std::size_t>(changes.size(), 32));
  co_await bisect(scout, x, changes, dense);
}

Task survey_links(Scout& scout, const Spot& x) {
  Links& links = scout.lore.links;
  links.state = Links::State::surveying;
  links.reset(scout.box.dimension());
  std::vector<Change> chain;
  for (const std::size_t i : scout.box.free())
    chain.push_back({i, any_neighbour(scout.box, i, x.x[i], scout.random)});
  scout.random.shuffle(chain);
  bool dense = false;
  co_await bisect(scout, x, chain, dense);
  links.state = dense ? Links::State::dense : Links::State::sparse;
}

}  // namespace intfill
