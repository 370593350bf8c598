// An ejection chain. Against a constraint no single step helps. This adds up the known effects of
// the steps of N(x) on the objective and on each constraint, and tries the chains of steps that
// promise most.
#include "models/quadratic_search.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

// The encoding leaves out real variables, along which a single step changes next to nothing.
LocalEncoding discrete_encoding(const Box& box, const Point& centre) {
  LocalEncoding encoding(box, centre, LocalEncoding::Categories::encoded);
  const auto dropped = std::ranges::remove_if(
      encoding.coordinates, [&](const auto& coordinate) { return box.real(coordinate.variable); });
  encoding.coordinates.resize(encoding.size() - dropped.size());
  return encoding;
}

// Point 0 is x; then come the steps up and down along each coordinate. One that is out of bounds
// repeats x.
void propose_steps(SearchWorker& worker, const Solution& x, const LocalEncoding& encoding) {
  worker.begin(x);
  worker.add();
  for (std::size_t c = 0; c < encoding.size(); ++c) {
    encoding[c].high > 0 ? worker.add(encoding[c].variable, encoding.index(c, 1)) : worker.add();
    encoding[c].low < 0 ? worker.add(encoding[c].variable, encoding.index(c, -1)) : worker.add();
  }
}

void read_steps(const SearchWorker& worker, const Repair& repair, QuadraticModel& model) {
  const auto output = [&](std::size_t j, std::size_t k) {
    if (worker.score(j).failed()) return kNaN;
    return k > 0                         ? worker.row(j)[k - 1]
           : worker.score(j).has_value() ? worker.score(j).value
                                         : kNaN;
  };
  for (std::size_t k = 0; k < model.constants.size(); ++k) {
    const double here = output(0, k);
    if (!std::isfinite(here)) continue;
    model.constants[k] = here;
    for (std::size_t c = 0; c < model.encoding.size(); ++c) {
      double up = model.encoding[c].high > 0 ? output(2 * c + 1, k) - here : kNaN;
      double down = model.encoding[c].low < 0 ? output(2 * c + 2, k) - here : kNaN;
      if (k == 0 && !std::isfinite(up) && !std::isfinite(down))
        up = repair.price(model.encoding[c].variable, true);
      if (!std::isfinite(up)) up = -down;
      if (!std::isfinite(down)) down = -up;
      if (std::isfinite(up) && std::isfinite(down))
        model.add(k, c, (up - down) / 2, (up + down) / 2);
    }
  }
}

class Exchange final : public Heuristic {
  [[nodiscard]] bool applies(const WorkerContext& context, Timing /*timing*/) const override {
    return !context.shared.has_exact_model && context.shared.work.left() > 0;
  }
  Task run(WorkerContext& context, Timing timing, Solution& x) override;
};

Task Exchange::run(WorkerContext& context, Timing timing, Solution& x) {
  const std::size_t depth = timing == Timing::polish ? 1 : context.random.any_scale(32);
  SharedState& shared = context.shared;
  QuadraticModel model(discrete_encoding(context.box, x.x), 1 + shared.constraints);
  propose_steps(context.worker, x, model.encoding);
  co_await context.evaluate(Phase::descent);
  read_steps(context.worker, shared.repair, model);
  if (context.take_gain(x)) co_return;
  model.complete(shared.problem, context.worker.gateway().tolerances().all());

  // The model of a linear constraint is exact everywhere, so a chain that seeks one may be long.
  const bool ruled_out = !x.score.has_value() && shared.constraints == 0;
  const Score start = x.score;
  const Score bar = start.feasible() ? start : Score{};
  const std::size_t patience = 4 * model.encoding.size() * (ruled_out ? 5 : 1) * depth + 5;
  for (const double radius : {4.0, 1.0}) {
    for (LocalEncoding::Coordinate& coordinate : model.encoding.coordinates) {
      if (ruled_out && !shared.problem.space->axis(coordinate.variable).tabled()) continue;
      coordinate.low = std::max(coordinate.low, -radius);
      coordinate.high = std::min(coordinate.high, radius);
    }
    CandidateList candidates = context.candidates(std::max<std::size_t>(context.width(), 3), bar);
    Vector z(model.encoding.size());
    shared.work.spent += static_cast<double>(z.size() * (100 + shared.constraints)) +
                         search_quadratic(model, z, patience, context.random, candidates);
    co_await context.try_points(x, candidates.solutions(), phase());
    if (x.score < start || shared.widest == 1) co_return;
  }
}

}  // namespace

std::unique_ptr<Heuristic> make_exchange(SharedState& shared) {
  const bool small = shared.coordinates <= 20 * shared.n + 100 &&
                     shared.coordinates * shared.constraints <= 1'000'000;
  const auto real = [&](std::size_t i) { return shared.box.real(i); };
  if (!shared.constrained || !small || std::ranges::all_of(shared.box.free(), real)) return nullptr;
  return std::make_unique<Exchange>();
}

}  // namespace intfill
