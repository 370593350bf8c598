// Shares the samples of a noisy objective among three uses: the search for better points, the race
// among the best few, and held-out samples of the race's leader, which give the reported value. The
// search is the surrogate's while that opens the run, and then retrospective optimisation.
#include "strategy/noise/noisy_search.hpp"

#include "strategy/noise/retrospective.hpp"

namespace intfill {
namespace {

// The share of held-out samples along the way, since a run may be stopped at any time; and their
// share while the leader seems to reach the target, so that this is confirmed soon.
constexpr double kHeldShare = 0.05;
constexpr double kHeldShareAtTarget = 0.3;
// The race's samples for each of the surrogate's. More measure the noise better, and try fewer
// points.
constexpr double kModelRace = 0.15;
// Repeats that must agree before a finished box ends the run.
constexpr std::uint64_t kLeastAgreeing = 12;
// The model that ranks the race holds the whole opening: to drop the unlucky points would bias it.
constexpr std::size_t kModelPoints = 300;
// The most samples that are asked for before the plan is looked at again.
constexpr double kMostAtOnce = 256;

class NoisySearch final : public Search {
 public:
  NoisySearch(Environment& environment, Options& options, std::uint64_t seed)
      : shared_(environment, options, seed),
        opening_(shared_),
        gateway_(environment.gateway),
        samples_(*gateway_.samples()),
        sampling_(shared_, gateway_),
        race_(samples_),
        episodes_(shared_, options, samples_, sampling_, race_) {}

  Task run(SearchWorker& worker, std::size_t number, const Point& x0) override {
    if (number == 0) {  // the workers before it are gone, with what they had asked for
      x0_ = x0;
      episodes_.abandon();
      sampling_.forget_workers();
      status_ = Status::running;
    }
    return work(worker, number);
  }
  [[nodiscard]] bool wants_worker() const override { return status() == Status::running; }
  [[nodiscard]] Status status() const override {
    return status_ == Status::box_finished && samples_.has_noise() ? Status::running : status_;
  }
  [[nodiscard]] bool open_ended() const override { return true; }

 private:
  Task work(SearchWorker& worker, std::size_t number) {
    WorkerContext context(worker, shared_, number);
    while (wants_worker()) {
      const bool noisy = samples_.has_noise();
      if (is_time_to_hold_out() && choose_answer()) {
        co_await hold_out(context);
      } else if (noisy && (race_.due > 0 || sampling_.left_for_search() <= 0) && update_race()) {
        co_await race(context);
      } else if (noisy && is_opening()) {
        race_.due += kModelRace;
        co_await sampling_.run(context, opening_);
      } else if (const std::vector<Point> points = ask_episode(context); !points.empty()) {
        co_await episodes_.sample(context, points);
      } else if (noisy && update_race()) {
        race_.due = 1;  // the search has no point to give just now
      } else if (sampling_.is_waiting()) {
        co_return;  // the dispatcher starts a worker again when it has room
      } else {
        co_await finish(context);
      }
    }
  }

  // Held-out samples.

  [[nodiscard]] bool is_time_to_hold_out() const {
    if (samples_.has_noise())
      return sampling_.used() >= next_held_ || sampling_.left_for_race() <= 0;
    const Score& best = shared_.incumbent.best().score;
    const bool unconfirmed = best <= Score{0, gateway_.target} && !sampling_.is_waiting();
    return best.has_value() && (sampling_.used() >= next_held_ || unconfirmed);
  }

  // The last samples all go to one point, whatever the race's last outcomes say.
  bool choose_answer() {
    if (!samples_.has_noise()) {
      answer_ = shared_.incumbent.best();
    } else if (settled_for_ != gateway_.budget || sampling_.left_for_race() > 0) {
      if (!update_race()) return false;
      answer_ = race_.leader()->point;
      if (sampling_.left_for_race() <= 0) settled_for_ = gateway_.budget;
    }
    return true;
  }

  Task hold_out(WorkerContext& context) {
    double count = 1;
    if (!samples_.has_noise()) {
      next_held_ = 2 * sampling_.used() + 2;
    } else if (sampling_.left_for_race() <= 0) {
      count = std::clamp(sampling_.left(), 1.0, kMostAtOnce);
    } else {
      const Samples::Entry& leader = *race_.leader();
      const double error = race_.deviation() / std::sqrt(leader.seen.count);
      const bool reaches = race_.mean(leader) + error <= gateway_.target;
      const bool ends_known = gateway_.budget != kUnlimited && gateway_.target == -kInfinity;
      const double share = reaches ? kHeldShareAtTarget : ends_known ? kHeldShare / 2 : kHeldShare;
      count = std::clamp(std::ceil(sampling_.used() * kHeldShare / 16), 1.0, kMostAtOnce);
      count = std::min(count, sampling_.left_for_race());
      next_held_ = sampling_.used() + count / share;
    }
    const Solution base = answer_;
    context.worker.begin(base);
    for (int k = 0; k < count; ++k) sampling_.add_held_out(context.worker);
    co_await sampling_.evaluate(context, Phase::repeat);
  }

  // The race.

  // Returns whether there is a leader.
  bool update_race() {
    if (!modelled_ || !model_->update(*gateway_.archive(), shared_.random)) {
      race_.update();
    } else {
      std::vector<Key> keys;
      for (const Point& x : model_->leaders()) keys.push_back(shared_.box.key(x));
      race_.update(keys);
      if (race_.leader() == nullptr) race_.update();
    }
    return race_.leader() != nullptr;
  }

  // The more samples the leader has, the less one of them tells, so the more go at a time.
  Task race(WorkerContext& context) {
    const Solution base = race_.leader()->point;
    const double share = std::min(race_.leader()->seen.count / 4, kMostAtOnce);
    const double count = std::min(std::max(share, 1.0), std::max(sampling_.left_for_race(), 1.0));
    SmallVector<Key> keys;
    for (context.worker.begin(base); static_cast<double>(keys.size()) + 1 <= count;) {
      const Solution& point = race_.next([&](Key key) { return sampling_.planned(key); })->point;
      sampling_.add(context.worker, point.x, point.key);
      keys.push_back(point.key);
    }
    race_.due = std::max(race_.due - static_cast<double>(keys.size()), -1.0);
    co_await sampling_.evaluate(context, Phase::repeat, keys);
  }

  // The surrogate.

  // It takes one sample of each point, all with one number. Where points share their noise, it
  // would find the best point for that number alone.
  bool is_opening() {
    modelled_ = opening_.is_open() && !race_.has_common_noise();
    if (modelled_ && !model_)
      model_ = std::make_unique<SurrogateModel>(shared_.problem, kModelPoints);
    return modelled_;
  }

  // The default search on the mean.

  std::vector<Point> ask_episode(const WorkerContext& context) {
    if (!episodes_.is_open()) {
      if (samples_.has_noise()) {
        episodes_.open(update_race() ? race_.leader()->point.x : x0_);
      } else {
        episodes_.open(x0_.empty() ? shared_.incumbent.best().x : x0_);
      }
    }
    return episodes_.ask(shared_.problem.expensive() ? 1 : context.worker.environment().batch);
  }

  // The search has run out of points. A few more repeats may yet show some noise.
  Task finish(WorkerContext& context) {
    const Subproblem* const search = episodes_.search();
    if (race_.update(); race_.leader() != nullptr && ++last_checks_ <= kLeastAgreeing) {
      co_await race(context);
      co_return;
    }
    Solution x{search != nullptr ? search->best_point() : Point(), 0, {}};
    // If the given constraints allow nothing, the run should still know the point nearest to that.
    if (!shared_.incumbent.has_best() && !x.x.empty())
      co_await visit(context.worker, x, Phase::start);
    const bool whole = search != nullptr && search->status() == Status::box_finished;
    status_ = whole ? Status::box_finished : Status::no_new_points;
    context.worker.begin(x);
  }

  SharedState shared_;
  BayesianOpening opening_;
  const Gateway& gateway_;
  const Samples& samples_;
  Sampling sampling_;
  Race race_;
  Retrospective episodes_;
  Point x0_;
  Status status_ = Status::running;

  std::unique_ptr<SurrogateModel> model_;
  bool modelled_ = false;  // the model ranks the points of the race
  std::uint64_t last_checks_ = 0;

  Solution answer_;
  std::optional<std::uint64_t> settled_for_;  // the budget whose last samples have begun
  double next_held_ = 0;                      // when, in samples
};

}  // namespace

std::unique_ptr<Search> make_noisy_search(Environment& environment, Options& options,
                                          std::uint64_t seed) {
  return std::make_unique<NoisySearch>(environment, options, seed);
}

}  // namespace intfill
