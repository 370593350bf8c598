// Many integer problems are quadratic, constraints and all. A few evaluations show whether this one
// is; about n^2 / 2 more give every coefficient, and then a tabu search of the model costs none.
#include "models/convex_quadratic.hpp"
#include "models/tabu_search.hpp"
#include "search/heuristics/exact_quadratic_measure.hpp"
#include "search/ils/context.hpp"

namespace intfill {
namespace {

// Searches of the model in one iteration. The driver ends a run that goes on and on with no new
// point, so a large work budget must be spread over iterations.
constexpr int kMostSearches = 100;

// Steps along the axes are slow in a narrow valley, so this goes straight to its minimum.
void start_at_minimum(WorkerContext& context, const QuadraticModel& model, Vector& z) {
  const LocalEncoding& encoding = model.encoding;
  const std::size_t n = encoding.size();
  if (n > 100 || model.constants.size() > 1) return;
  Fit fit{{n, n}, {{0, Vector(n), {n, n}}}};
  Quadratic& quadratic = fit.outputs[0];
  const auto range = [&](std::size_t c) { return encoding[c].high - encoding[c].low; };
  for (std::size_t c = 0; c < n; ++c) {
    fit.whitening[c][c] = 1 / range(c);
    for (const QuadraticModel::Term& term : model.terms[c]) {
      quadratic.slope[c] = term.slope * range(c);
      quadratic.hessian[c][c] = 2 * term.curvature * range(c) * range(c);
    }
    for (const auto& [other, term, coefficient] : model.couplings[c])
      quadratic.hessian[c][other] = coefficient * range(c) * range(other);
  }
  ConvexQuadratic convex;
  if (!convex.shape(fit, encoding, static_cast<double>(n), 1e-11, context.shared.work.spent))
    return;
  CandidateList lowest = context.candidates(1);
  convex.list_lowest(encoding, context.random, lowest, context.shared.work.spent);
  if (lowest.full()) encoding.to_offsets(lowest.solutions()[0].x.data(), z.data());
}

class ExactQuadratic final : public Heuristic {
 public:
  explicit ExactQuadratic(std::uint64_t coefficients) : coefficients_(coefficients) {}

 private:
  // The coefficients cost many evaluations, so the search first spends a quarter as many without.
  [[nodiscard]] bool applies(const WorkerContext& context, Timing timing) const override {
    if (timing == Timing::model_search) return model_ != nullptr;
    const SharedState& shared = context.shared;
    if (shared.large() && shared.widest < 4 && shared.interactions.usable())
      return false;  // pairwise annealing needs fewer
    return !tested_ && context.shared.statistics.evaluations >= coefficients_ / 4;
  }
  Task run(WorkerContext& context, Timing timing, Solution& x) override {
    return timing == Timing::analysis ? measure(context, x) : search(context, x);
  }

  Task measure(WorkerContext& context, const Solution& x) {
    if (!x.score.has_value()) co_return;
    tested_ = true;
    co_await measure_quadratic(context, x, model_);
    context.shared.has_exact_model = model_ != nullptr;
  }

  // Until there is a new best point, or for as long as the work budget allows.
  Task search(WorkerContext& context, Solution& x) {
    const SharedState& shared = context.shared;
    const auto affordable = [&] {
      return shared.work.left() > 0 && (shared.constrained || work_ < shared.work.earned() / 2);
    };
    const std::uint64_t gains = shared.incumbent.gains();
    for (int k = 0;
         k < kMostSearches && model_ && affordable() && shared.incumbent.gains() == gains; ++k) {
      const Score best = shared.elites[0].score;
      const double bar = best.feasible() ? best.value - 1e-11 * std::abs(best.value) : kInfinity;
      CandidateList found = context.candidates(1, {0, bar});
      minimise_model(context, found);
      x = context.current;
      co_await context.try_points(x, found.solutions(), phase());
      if (found.full()) check(context, best, found.solutions()[0].score.value);
    }
  }

  // Searches grow longer as the short ones fail.
  void minimise_model(WorkerContext& context, CandidateList& found) {
    SharedState& shared = context.shared;
    const double spent = shared.work.spent;
    Vector z(model_->encoding.size());
    Point start = shared.elites[0].x;
    if (context.random.uniform() < 0.3) context.box.draw(context.random, start);
    model_->encoding.to_offsets(start.data(), z.data());
    const bool smooth = !shared.constrained && shared.widest > 3;
    if (smooth && (work_ == 0 || context.random.coin())) start_at_minimum(context, *model_, z);
    const std::size_t longest = std::min(static_cast<std::size_t>(work_ / 1e4), 5 * z.size());
    const std::size_t patience = 4 * z.size() * context.random.any_scale(longest);
    shared.work.spent += 1000 + tabu_search(*model_, z, patience, context.random, found);
    work_ += shared.work.spent - spent;
  }

  // Rounding errors grow with the distance from the model's centre. A model that has proved wrong
  // is dropped, and measured again if it did lead to a gain.
  void check(WorkerContext& context, const Score& best, double predicted) {
    const Score seen = context.worker.score(0);
    const double allowed = 1e-3 * std::abs(seen.value) + 1e-14 * (best.value - predicted);
    const bool off = best.feasible() && std::abs(seen.value - predicted) > allowed;
    if (seen.feasible() && !off) return;
    model_.reset();
    context.shared.has_exact_model = false;
    work_ = 0;
    tested_ = best <= seen;
  }

  std::uint64_t coefficients_;  // of each output
  bool tested_ = false;
  std::unique_ptr<QuadraticModel> model_;
  double work_ = 0;  // spent on searching it
};

}  // namespace

std::unique_ptr<Heuristic> make_exact_quadratic(SharedState& shared) {
  const std::uint64_t coefficients = shared.coordinates * (shared.coordinates + 3) / 2;
  if (shared.box.structure() != nullptr) return nullptr;
  if (shared.coordinates > 200 || coefficients * (1 + shared.constraints) > 4'000'000)
    return nullptr;
  return std::make_unique<ExactQuadratic>(coefficients);
}

}  // namespace intfill
