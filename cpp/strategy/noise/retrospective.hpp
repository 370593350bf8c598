// Retrospective optimisation (as in R-SPLINE, by Wang, Pasupathy and Schmeiser): in each episode
// the default search minimises the mean of a point's samples, and the next episode allows more of
// them. Until two samples differ, one exact episode runs as the search does with no noise.
#pragma once

#include "strategy/noise/race.hpp"
#include "strategy/subproblem.hpp"

namespace intfill {

class Retrospective {
 public:
  Retrospective(SharedState& shared, Options options, const Samples& samples, Sampling& sampling,
                Race& race)
      : shared_(shared),
        options_(std::move(options)),
        samples_(samples),
        sampling_(sampling),
        race_(race) {}

  // Whether an episode is under way that suits what is known of the noise.
  [[nodiscard]] bool is_open() const { return episode_ && episode_->exact != samples_.has_noise(); }
  // Begins an episode, at a random point if `start` is empty.
  void open(const Point& start) {
    const bool exact = !samples_.has_noise();
    const double eval_time = exact ? shared_.problem.eval_time : 0;
    Subproblem search(shared_.problem, options_, shared_.random.bits(), eval_time);
    episode_ = std::make_shared<Episode>(Episode{std::move(search), exact});
    episode_->search.start(start);
  }

  void abandon() { episode_.reset(); }
  // Null between episodes.
  [[nodiscard]] const Subproblem* search() const { return episode_ ? &episode_->search : nullptr; }

  // The open episode's next points: none if it waits for others, or has ended.
  std::vector<Point> ask(std::size_t most) {
    const bool exact = episode_->exact;
    const std::vector<Samples::Entry>& entries = samples_.entries();
    for (std::size_t& j = episode_->warmed; exact && j < entries.size(); ++j)
      tell(*episode_, entries[j].point.x, &entries[j]);
    const double room = std::clamp(exact ? kInfinity : sampling_.left_for_search(), 1.0, 1024.0);
    std::vector<Point> points =
        episode_->search.ask(std::min(most, static_cast<std::size_t>(room)));
    if (!exact && episode_->search.status() != Status::running) close();
    return points;
  }

  // Samples those points, and tells the episode their means.
  // Each point's samples are doubled for as long as it is too close to the best to call.
  Task sample(WorkerContext& context, const std::vector<Point>& points) {
    const std::shared_ptr<Episode> episode = episode_;  // another worker may end it meanwhile
    if (!episode) co_return;
    const Solution base{points[0], shared_.box.key(points[0]), {}};
    SmallVector<Key> keys;
    for (bool first = true;; first = false) {
      context.worker.begin(base);
      for (const Point& x : points) {
        const Key key = shared_.box.key(x);
        const Samples::Entry* const entry = samples_.find(key);
        double count = entry == nullptr && first ? 1 : 0;
        if (entry != nullptr && !episode->exact) {
          const double room = sampling_.left_for_search() - static_cast<double>(keys.size());
          count = std::min(more_samples(*entry, episode->search.best_score()), room);
        }
        for (int k = 0; k < count; ++k) sampling_.add(context.worker, x, key, keys);
      }
      if (keys.empty() && !first) break;
      co_await sampling_.evaluate(context, Use::search, first ? Phase::subproblem : Phase::repeat,
                                  keys);
      keys.clear();
    }
    for (const Point& x : points) tell(*episode, x, samples_.find(shared_.box.key(x)));
    const double patience =
        kPatience * static_cast<double>(shared_.n + 1) * std::sqrt(sample_size_);
    if (episode == episode_ && !episode->exact && episode->search.stalled() > patience) close();
  }

 private:
  // Points per n + 1 with no gain that end a search of single samples. More search further, and
  // fewer move on sooner to larger samples.
  static constexpr double kPatience = 5;
  // A point is sampled no further once it is this many standard errors worse than the search's
  // best, or better. The second is larger, since a lucky best point holds up the search.
  static constexpr double kSurelyWorse = 1.5;
  static constexpr double kSurelyBetter = 3;
  static constexpr double kMostSamples = 0x1p20;

  struct Episode {
    Subproblem search;
    bool exact;
    std::size_t warmed = 0;  // the entries that an exact one has been told
  };

  void close() {
    const Point best = episode_->search.best_point();
    if (!best.empty()) race_.enter(shared_.box.key(best));
    sample_size_ = std::min(2 * sample_size_, kMostSamples);
    episode_.reset();
  }

  // A point needs more while it may or may not beat the best, in its objective or by a noisy
  // constraint.
  [[nodiscard]] double more_samples(const Samples::Entry& entry, const Score& best) const {
    if (entry.point.score.failed()) return 0;
    bool is_worse = false;
    bool is_close = false;
    const auto judge = [&](double behind, double error) {
      is_worse = is_worse || behind >= kSurelyWorse * error;
      is_close = is_close || behind > -kSurelyBetter * error;
    };
    if (best.feasible()) judge(race_.mean(entry) - best.value, race_.error(entry));
    for (std::size_t k = 1; k < samples_.outputs(); ++k) {
      const double excess = race_.cautious_mean(entry, k);
      judge(excess - best.violation - samples_.tolerance(), race_.error(entry, k));
    }
    if (is_worse || !is_close) return 0;
    const double count = entry.seen.count + static_cast<double>(entry.failures);
    return std::min({count, std::floor(sample_size_ - count), 256.0});
  }

  void tell(Episode& episode, const Point& x, const Samples::Entry* entry) const {
    const bool has_value = entry != nullptr && !entry->point.score.failed();
    std::vector<double> constraints(shared_.problem.n_constraints, kNaN);
    for (std::size_t k = 0; has_value && k < constraints.size(); ++k)
      constraints[k] = race_.cautious_mean(*entry, k + 1);
    episode.search.tell(x, has_value ? race_.mean(*entry) : kNaN, constraints.data());
  }

  SharedState& shared_;
  const Options options_;
  const Samples& samples_;
  Sampling& sampling_;
  Race& race_;
  std::shared_ptr<Episode> episode_;
  double sample_size_ = 2;  // the most samples of a point in this episode
};

}  // namespace intfill
