#include "strategy/fixed_values.hpp"

namespace intfill {
namespace {

// A fixed term of a linear constraint moves into its limits, so that no repair tries to change it.
Problem slice_of(const Problem& whole, std::span<const Change> fixed) {
  Problem slice = whole;
  slice.space = std::make_shared<const Space>(whole.space->with_fixed(fixed));
  slice.linear = {};
  for (LinearSystem::Row row : whole.linear.rows()) {
    for (auto& [i, coefficient] : row.terms) {
      const auto given = std::ranges::find(fixed, i, &Change::variable);
      if (given == fixed.end()) continue;
      const double term =
          std::exchange(coefficient, 0) * whole.space->value<double>(i, given->index);
      row.lower -= term;
      row.upper -= term;
    }
    slice.linear.add(std::move(row), whole.box().dimension());
  }
  return slice;
}

void share_archive(const Run& run, Run& slice) {
  const Archive& archive = *run.gateway().archive();
  const Box& box = slice.problem().box();
  for (std::size_t j = 0; j < archive.size(); ++j) {
    if (box.is_canonical(archive.point(j))) {
      slice.tell(archive.point(j), archive[j].f, archive.row(j));
    } else if (slice.gateway().archiving()) {
      slice.gateway().archive()->add({archive.point(j), {}}, archive.row(j), archive[j]);
    }
  }
  for (const Solution& pending : archive.pending) {
    if (run.is_pending(pending.key) && box.is_canonical(pending.x)) slice.hold(pending.x);
  }
}

}  // namespace

void ask_fixed(Run& run, std::span<const Change> fixed, std::size_t k, std::vector<Index>& points,
               const std::function<void()>& busy) {
  const Problem& problem = run.problem();
  run.ask(0, points, busy);
  Run::Settings settings = run.settings();
  settings.seed = scramble(settings.seed + run.gateway().outcomes() + run.pending());
  Run slice(slice_of(problem, fixed), std::move(settings));
  slice.limit({.max_time = kInfinity});  // any limit switches the stagnation rule off
  if (run.gateway().archive()) share_archive(run, slice);

  const std::size_t n = problem.box().dimension();
  std::vector<double> row(problem.width());
  std::vector<Index> asked;
  std::vector<Point> chosen;
  for (k = std::min<std::uint64_t>(k, run.room()); chosen.size() < k; asked.clear()) {
    slice.ask(k - chosen.size(), asked, busy);
    if (asked.empty()) break;
    for (std::size_t at = 0; at < asked.size(); at += n) {
      const Point x(&asked[at], &asked[at] + n);
      const Key key = problem.box().key(x);
      if (Score score; run.gateway().recall(key, score, row.data())) {  // but it was not archived
        slice.tell(x, problem.maximize ? -score.value : score.value, row.data());
      } else if (!run.is_pending(key)) {
        chosen.push_back(x);
      }
    }
  }
  for (const Point& x : chosen) {
    if (run.hold(x)) points.insert(points.end(), x.begin(), x.end());
  }
}

}  // namespace intfill
