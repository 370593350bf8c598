#include "search/ils/local_search.hpp"

namespace intfill {
namespace {

// Along a real variable there is always a further tiny gain, so a move shorter than this share of
// the range does not start the descent again. Refining the resolution finds such gains.
constexpr double kLeastRealMove = 1e-6;

// Along a ridge the descent can gain a little for ever. So a local search ends after this many
// passes that move real variables at one resolution. Fewer leave more to the perturbations, and
// break off more descents that would have converged.
constexpr std::size_t kMostRealPasses = 10;

Key real_key(const Box& box, const Point& x) {
  if (!box.has_real()) return 0;
  Key key = 0;
  for (const std::size_t i : box.free()) key += box.real(i) ? box.term(i, x[i]) : 0;
  return key;
}

bool is_tiny_move(const Box& box, const Point& from, const Point& to) {
  return box.has_real() && std::ranges::all_of(box.free(), [&](std::size_t i) {
           return gap(from[i], to[i]) <= (box.real(i) ? box.stride(i, kLeastRealMove) : 0);
         });
}

}  // namespace

Task LocalSearch::run(Solution& x, Score rival) {
  passes_left_ = kMostRealPasses;
  co_await descend(x, rival);
  bool verified = false;
  // The check of N(x) costs n evaluations. So it is skipped in a large problem with a sparse
  // interaction graph, where a local search otherwise takes only a few.
  const bool is_local = context_.shared.interactions.usable() && context_.shared.large();
  while (x.score < rival && !is_local && passes_left_ > 0) {
    before_.save(context_.worker, x);
    co_await polish(x);
    if (x.score < before_.score && !is_tiny_move(context_.box, before_.x, x.x)) {
      descent.activate_after(before_, x);
      co_await descend(x, rival);
      continue;
    }
    const Score coarse = x.score;
    passes_left_ = kMostRealPasses;
    if (descent.refine()) co_await descend(x, rival);
    verified = x.score == coarse;
    if (verified) break;
  }
  descent.coarsen();
  context_.worker.gateway().record_descent(x, verified);
  context_.shared.best_minimum = std::min(context_.shared.best_minimum, x.score);
  // Storing an elite copies all n variables. Where moves are local it would hardly differ from the
  // last, so one is offered at most every n evaluations.
  if (is_local && context_.worker.evaluations() < last_elite_ + context_.shared.n) co_return;
  last_elite_ = context_.worker.evaluations();
  context_.shared.elites.add(x);
}

// Steps along the axes are slow in a narrow valley, so heuristics take turns with them. Other
// neighbourhoods follow when those steps are exhausted, as in variable neighbourhood descent.
Task LocalSearch::descend(Solution& x, const Score& rival) {
  bool first = true;
  do {
    const Key reals = real_key(context_.box, x.x);
    const Score before = x.score;
    co_await descent.run(x, 1);
    if (x.score < before && real_key(context_.box, x.x) != reals && --passes_left_ == 0) co_return;
    const bool is_first = std::exchange(first, false);
    if (!descent.finished() && rival <= x.score && is_first) continue;
    const Timing timing = descent.finished() ? Timing::neighbourhood : Timing::descent;
    for (Heuristic* heuristic : context_.shared.heuristics.at(timing)) {
      if (!heuristic->applies(context_, timing)) continue;
      before_.save(context_.worker, x);
      co_await heuristic->run(context_, timing, x);
      const bool moved = timing == Timing::descent ? x.key != before_.key : x.score < before_.score;
      if (moved && !is_tiny_move(context_.box, before_.x, x.x)) descent.widen_after(before_, x);
    }
  } while (!descent.finished());
}

// Moves x to a better point, or else shows that N(x) has none.
Task LocalSearch::polish(Solution& x) {
  const Score before = x.score;
  for (Heuristic* heuristic : context_.shared.heuristics.at(Timing::polish)) {
    if (heuristic->applies(context_, Timing::polish))
      co_await heuristic->run(context_, Timing::polish, x);
    if (x.score < before) co_return;
  }
  // A step can be repaired in many ways, so one pass proves little.
  for (int pass = 0; context_.shared.repairs && pass < 3 && x.score == before; ++pass) {
    descent.activate_all(0);
    co_await descent.run(x, 1);
  }
  if (x.score == before) co_await descent.verify(x);
}

}  // namespace intfill
