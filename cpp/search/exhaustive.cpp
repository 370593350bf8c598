#include "search/exhaustive.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "search/sweep.hpp"

namespace intfill {
namespace {

constexpr std::uint64_t kMostUnasked = 10'000'000'000;  // points, where no max_evals is given
constexpr std::uint64_t kMostRanked = 1U << 22;

class Exhaustive final : public Search {
 public:
  explicit Exhaustive(const Environment& environment)
      : problem_(environment.problem),
        sweep_(*environment.problem.space, environment.problem.linear),
        incumbent_(environment.gateway.incumbent()) {}

  Task run(SearchWorker& worker, std::size_t /*number*/, const Point& /*x0*/) override {
    return sweep(worker);
  }
  bool reset(std::uint64_t /*seed*/) override {
    sweep_.rewind();
    ranking_ = false;
    return true;
  }
  [[nodiscard]] bool wants_worker() const override { return !sweep_.all_proposed(); }
  [[nodiscard]] Status status() const override {
    const bool over = sweep_.finished() && incumbent_.has_best() && !ranking_;
    return over ? Status::box_finished : Status::running;
  }
  void require_budget(std::optional<std::uint64_t> max_evals) const override;
  Tiling* tiles() override { return &sweep_.tiles(); }

 private:
  Task sweep(SearchWorker& worker) {
    Solution corner;
    const std::size_t most = std::clamp<std::size_t>(4096 / worker.box().dimension(), 1, 256);
    while (!sweep_.all_proposed()) co_await sweep_.evaluate_next(worker, corner, most);
    if (!sweep_.finished() || incumbent_.has_best()) co_return;

    // The constraints rule out every point. Look for the least violating one; that evaluates none.
    ranking_ = true;
    const LinearSystem none;
    Sweep all(*worker.environment().problem.space, none);
    for (std::uint64_t seen = 0; seen < kMostRanked && !all.finished(); seen += most) {
      co_await all.evaluate_next(worker, corner, most);
    }
    ranking_ = false;
  }

  const Problem& problem_;
  Sweep sweep_;
  const Incumbent& incumbent_;
  bool ranking_ = false;
};

// Whether a short count shows that the linear constraints leave at most `budget` points.
bool pruned_within(const Problem& problem, std::uint64_t budget) {
  Tiling tiling(*problem.space, problem.linear);
  Tile tile;
  for (std::size_t work = 0; work < 20'000'000 && !tiling.finished();) {
    const bool found = tiling.next(UINT32_MAX, tile);
    work += found ? 16 + tile.first.size() : 4096;
    if (found && tile.size > budget) return false;
    budget -= found ? tile.size : 0;
  }
  return tiling.finished();
}

std::string size_in_words(const Box& box) {
  if (box.size() == kUnlimited) {
    return "about 10^" + std::to_string(std::llround(box.log10_size()));
  }
  std::string digits = std::to_string(box.size());
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

void Exhaustive::require_budget(std::optional<std::uint64_t> max_evals) const {
  const std::uint64_t budget = std::min(max_evals.value_or(kMostUnasked), kUnlimited - 1);
  if (problem_.box().size() <= budget) return;
  if (!problem_.linear.empty() && pruned_within(problem_, budget)) return;
  throw std::invalid_argument("method 'exhaustive' cannot finish a box of " +
                              size_in_words(problem_.box()) + " points " +
                              (max_evals ? "within max_evals=" + std::to_string(budget)
                                         : "unless max_evals allows more than 10^10") +
                              "; raise max_evals, narrow the bounds or use method 'auto'");
}

}  // namespace

std::unique_ptr<Search> make_exhaustive(Environment& environment, Options& /*options*/,
                                        std::uint64_t /*seed*/) {
  return std::make_unique<Exhaustive>(environment);
}

}  // namespace intfill
