// Retrospective optimisation (as in R-SPLINE, by Wang, Pasupathy and Schmeiser): in each episode
// the default search minimises the mean of a point's samples, and the next episode allows more of
// them. Until two samples differ, one exact episode runs as the search does with no noise.
#pragma once

#include "strategy/noise/race.hpp"
#include "strategy/noise/sampling.hpp"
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
  void open(const Point& start);
  void abandon() { episode_.reset(); }
  // Null between episodes.
  [[nodiscard]] const Subproblem* search() const { return episode_ ? &episode_->search : nullptr; }

  // The open episode's next points: none if it waits for others, or has ended.
  std::vector<Point> ask(std::size_t most);
  // Samples those points, and tells the episode their means.
  Task sample(WorkerContext& context, const std::vector<Point>& points);

 private:
  struct Episode {
    Subproblem search;
    bool exact;
    std::size_t warmed = 0;  // the entries that an exact one has been told
  };

  void close();
  [[nodiscard]] double more_samples(const Samples::Entry& entry, const Score& best) const;
  void tell(Episode& episode, const Point& x, const Samples::Entry* entry) const;

  SharedState& shared_;
  const Options options_;
  const Samples& samples_;
  Sampling& sampling_;
  Race& race_;
  std::shared_ptr<Episode> episode_;
  double sample_size_ = 2;  // the most samples of a point in this episode
};

}  // namespace intfill
