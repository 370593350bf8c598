// For given constraints that rule out most points and say nothing of how near a point is, such as
// rules on divisors and products. Checking a point costs no evaluation, so it samples many, and has
// the nearest allowed ones evaluated: rejection sampling in neighbourhoods of growing size.
// Where a rule limits how many variables are not 0, it also lets one replace another.
#include "search/ils/context.hpp"
#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

// The index at which a variable is 0, if it has an order and one of its values is 0.
std::optional<Index> zero_of(const Space& space, std::size_t i) {
  if (space.box().unordered(i)) return std::nullopt;
  const auto first = space.value<double>(i, 0);
  const Index index = first == 0 ? 0 : space.reach(i, 0, -first);
  return space.value<double>(i, index) == 0 ? std::optional(index) : std::nullopt;
}

// Gives variable `to` the value of variable `from`, or its nearest.
Change copy_value(const Space& space, const Point& x, std::size_t from, std::size_t to) {
  const double by = space.value<double>(from, x[from]) - space.value<double>(to, x[to]);
  return {to, by == 0 ? x[to] : space.reach(to, x[to], by)};
}

class RuleNeighbourhood final : public Heuristic {
 public:
  explicit RuleNeighbourhood(const Space& space) {
    for (const std::size_t i : space.box().free()) {
      if (const std::optional<Index> zero = zero_of(space, i)) zeros_.push_back({i, *zero});
    }
  }

 private:
  // The most points that one call checks. More find rarer points, and cost more calls of the user's
  // rules.
  static constexpr std::size_t kChecks = 4000;
  static constexpr std::size_t kSwapsPerVariable = 16;  // in one call

  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    const Statistics& statistics = context.shared.statistics;
    if (timing == Timing::polish) return statistics.rejected > 0 && zeros_.size() > 2;
    if (timing == Timing::perturbation) return has_replaced_;
    return statistics.rejected > statistics.evaluations && checks_ < allowance(statistics);
  }
  // The most checks in a run so far: 200,000 at first, rising to a million plus ten an evaluation.
  static double allowance(const Statistics& statistics) {
    const auto evaluations = static_cast<double>(statistics.evaluations);
    return 1e6 * (evaluations + 200) / (evaluations + 1000) + 10 * evaluations;
  }

  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    if (timing == Timing::neighbourhood) return sample(context, x);
    return replace(context, x, timing == Timing::perturbation);
  }

  // Swaps the value of a variable that a rule holds at 0 with that of one in use, which keeps both
  // their sum and the count of those in use. If `forced`, it makes one swap whether it gains or
  // not.
  Task replace(WorkerContext& context, Solution& x, bool forced) {
    const Space& space = *context.shared.problem.space;
    Variables unused;
    Variables used;
    for (const auto [i, zero] : zeros_)
      (gap(x.x[i], zero) <= context.box.last(i) / 1000 ? unused : used).push_back(i);
    context.random.shuffle(unused);
    std::size_t left = kSwapsPerVariable * context.shared.n;
    for (const std::size_t in : unused) {
      context.random.shuffle(used);
      if (used.empty() || !breaks_rule(context, x.x, copy_value(space, x.x, used[0], in))) continue;
      for (std::size_t& out : used) {
        if (left-- == 0) co_return;
        context.worker.begin(x);
        for (const auto [i, index] :
             {copy_value(space, x.x, out, in), copy_value(space, x.x, in, out)})
          context.worker.change(i, index);
        context.add(x);
        co_await context.evaluate(phase());
        if (!context.worker.score(0).has_value()) continue;
        has_replaced_ = true;
        if (forced) co_return context.worker.move(x, 0);
        if (!context.take_gain(x)) continue;
        out = in;
        break;
      }
    }
  }

  static bool breaks_rule(const WorkerContext& context, Point point, Change change) {
    const Problem& problem = context.shared.problem;
    Gateway& gateway = context.worker.gateway();
    context.box.apply({&change, 1}, point);
    SmallVector<double> row(problem.width());
    gateway.evaluate_given({point, {}}, row.data());
    for (std::size_t k = problem.outputs(); k < row.size(); ++k) {
      if (row[k] > gateway.tolerances()[k]) return true;
    }
    return false;
  }

  // Tries a few new points for each variable, and stops at the first gain.
  Task sample(WorkerContext& context, Solution& x) {
    SearchWorker& worker = context.worker;
    const std::size_t patience =
        context.current.score < x.score ? 1 + context.shared.n / 2 : 2 * context.shared.n;
    Point point;
    for (std::size_t checks = 0, tried = 0; checks < kChecks && tried < patience;
         tried += worker.size()) {
      worker.begin(x);
      for (const std::size_t end = checks + 256; checks < end && worker.size() < context.width();
           ++checks) {
        x.score.has_value() ? change_some(context, x.x, checks, point) : draw(context, x.x, point);
        if (context.shared.repairs) context.repair(x, point);
        if (worker.gateway().knows(context.box.key(point))) continue;
        ++checks_;
        if (!worker.gateway().allows({point, {}})) continue;
        worker.change_to(point);
        worker.add();
      }
      co_await context.evaluate(Phase::descent);
      if (context.take_gain(x)) co_return;
    }
  }

  // A random point or, now and then, one with most variables at 0, which chance would never give.
  void draw(WorkerContext& context, const Point& from, Point& point) const {
    Random& random = context.random;
    if (zeros_.size() < 3 || random.below(4) > 0) return context.box.draw(random, point);
    const std::size_t kept = random.any_scale(zeros_.size());
    SmallVector<Change> changes;
    for (const Change& zero : zeros_) {
      if (random.below(zeros_.size()) >= kept) changes.push_back(zero);
    }
    context.box.apply(changes, point = from);
  }

  // The longer it has looked, the more variables it changes, and the further.
  static void change_some(WorkerContext& context, const Point& from, std::size_t checks,
                          Point& point) {
    const Box& box = context.box;
    Random& random = context.random;
    SmallVector<Change> changes;
    const std::size_t count = 1 + random.below(checks < 20 * context.shared.n ? 2 : 3);
    // Multiples and products survive when values are multiplied or divided by one small ratio.
    const double ratio = random.coin() ? random.pick(std::array{2.0, 2.0, 3.0, 1.5}) : 0;
    const Space& space = *context.shared.problem.space;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t i = random.pick(box.free());
      const Index reach = box.stride(i, static_cast<double>(checks + 20) / 400);
      Index index = any_neighbour(box, i, from[i], random);
      if (!box.unordered(i) && box.last(i) > 1) {
        const auto value = space.value<double>(i, from[i]);
        index =
            ratio > 0 && value != 0
                ? space.reach(i, from[i], (random.coin() ? value * ratio : value / ratio) - value)
                : box.step(i, from[i], random.sign(), random.any_scale(reach));
      }
      changes.push_back({i, index});
    }
    box.apply(changes, point = from);
  }

  std::vector<Change> zeros_;  // for each variable that can be 0, the change that makes it so
  bool has_replaced_ = false;
  double checks_ = 0;
};

}  // namespace

std::unique_ptr<Heuristic> make_rule_neighbourhood(SharedState& shared) {
  if (!shared.constrained || shared.problem.n_nonlinear == 0) return nullptr;
  return std::make_unique<RuleNeighbourhood>(*shared.problem.space);
}

}  // namespace intfill
