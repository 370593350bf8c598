// Shares the samples of a noisy objective among three uses: the search for better points, the race
// among the best few, and held-out samples of the race's leader, which give the reported value. The
// search is the surrogate's while that opens the run, and then retrospective optimisation.
#include "strategy/noise/retrospective.hpp"
#include "strategy/searches.hpp"

namespace intfill {
namespace {

// The share of held-out samples along the way, since a run may be stopped at any time; and their
// share while the leader seems to reach the target, so that this is confirmed soon.
constexpr double kHeldShare = 0.05;
constexpr double kHeldShareAtTarget = 0.3;
// The race's samples for each of the surrogate's, and for each of an episode's. More measure the
// noise better and give the next episode a better start, and try fewer points.
constexpr double kModelRace = 0.15;
constexpr double kEpisodeRace = 0.25;
// The samples before the race begins, since there is little to choose from at first.
constexpr double kRaceDelay = 10;
// The race's share under noisy constraints, in the first and the second half of the budget. Then
// most of the samples go to showing points feasible.
constexpr double kEarlyProof = 0.3;
constexpr double kLateProof = 3;
// Under noisy constraints, each of the surrogate's points gets this share of the budget. With one
// sample each, it would follow the luck of a single seed.
constexpr double kPointShare = 0.01;
// The most points that one probe repeats.
constexpr std::size_t kMostProbes = 3;
// The most samples that are asked for before the plan is looked at again.
constexpr double kMostAtOnce = 256;

class NoisySearch final : public Search {
 public:
  NoisySearch(Environment& environment, Options& options, std::uint64_t seed)
      : shared_(environment, options, seed),
        opening_(shared_),
        gateway_(environment.gateway),
        samples_(*gateway_.samples()),
        sampling_(shared_),
        race_(samples_, sampling_),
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
      const std::size_t use = next_use();
      if (use == Use::held_out && choose_answer()) {
        co_await hold_out(context);
      } else if (use == Use::race && has_race()) {
        co_await race(context, Use::race);
      } else if (use == Use::probe) {
        co_await probe(context);
      } else if (is_modelled()) {
        co_await ask_surrogate(context);
      } else if (const std::vector<Point> points = ask_episode(context); !points.empty()) {
        co_await episodes_.sample(context, points);
      } else if ((samples_.has_noise() || !sampling_.is_waiting()) && update_race()) {
        // The search has no point to give just now, or none is left. Equal samples do not show
        // that the objective is exact, so a finished box is sampled on.
        co_await race(context, Use::search);
      } else if (sampling_.is_waiting()) {
        co_return;  // the dispatcher starts a worker again when it has room
      } else {
        co_await finish(context);
      }
    }
  }

  // While the objective seems exact, repeats come each time that the count of samples has doubled.
  std::size_t next_use() {
    const Score& best = shared_.incumbent.best().score;
    const double doubling = 1 / (sampling_.used() + 2);
    if (!samples_.has_noise()) {
      if (!best.has_value()) return Use::search;
      if (best <= Score{0, gateway_.target} && !sampling_.is_waiting()) return Use::held_out;
      return sampling_.scheduler.next({doubling, 1, 0, doubling});
    }
    if (sampling_.left_for_race() <= 0) return Use::held_out;
    const double search = sampling_.left_for_search() > 0 ? 1 : 0;
    double race = is_modelled() ? kModelRace : kEpisodeRace;
    if (has_noisy_constraints())
      race = sampling_.used() < sampling_.left() ? kEarlyProof : kLateProof;
    if (sampling_.used() < kRaceDelay && search > 0) race = 0;
    const bool ends_known = gateway_.budget != kUnlimited && gateway_.target == -kInfinity;
    const double held = reaches_ ? kHeldShareAtTarget : ends_known ? kHeldShare / 2 : kHeldShare;
    const double rest = search + (race_.is_decided() ? 0 : race);
    return sampling_.scheduler.next({rest * held / (1 - held), search, race, doubling});
  }

  [[nodiscard]] bool has_noisy_constraints() const { return !samples_.noisy_constraints().empty(); }

  // Held-out samples.

  // The last samples all go to one point, whatever the race's last outcomes say, unless they put
  // its feasibility in doubt.
  bool choose_answer() {
    const Samples::Entry* const answer = samples_.find(answer_.key);
    const bool is_settled = settled_for_ == gateway_.budget && sampling_.left_for_race() <= 0 &&
                            answer != nullptr && samples_.doubt(*answer) == 0;
    if (!samples_.has_noise()) {
      answer_ = shared_.incumbent.best();
    } else if (!is_settled) {
      if (!update_race()) return false;
      const Samples::Entry& leader = *race_.leader();
      answer_ = leader.point;
      reaches_ = race_.mean(leader) + race_.error(leader) <= gateway_.target;
      if (sampling_.left_for_race() <= 0) settled_for_ = gateway_.budget;
    }
    return true;
  }

  Task hold_out(WorkerContext& context) {
    double count = 1;
    if (samples_.has_noise()) {
      count = sampling_.left_for_race() <= 0
                  ? sampling_.left() / 2
                  : std::min(sampling_.used() * kHeldShare / 16, sampling_.left_for_race());
      count = std::clamp(std::ceil(count), 1.0, kMostAtOnce);
    }
    const Solution base = answer_;
    context.worker.begin(base);
    for (int k = 0; k < count; ++k) sampling_.add_held_out(context.worker);
    // Those that confirm an exact target come out of turn, and must not delay the later ones.
    const bool confirms = !samples_.has_noise() && base.score <= Score{0, gateway_.target};
    co_await sampling_.evaluate(context, confirms ? Use::search : Use::held_out, Phase::repeat);
  }

  // Where several points share the best one's value of an output, that may be the usual outcome of
  // discrete noise, such as 0 for no failure. Repeats of it then agree by chance, and a repeat of
  // another value most likely differs.
  Task probe(WorkerContext& context) {
    const Solution base = shared_.incumbent.best();
    const Samples::Entry* const best = samples_.find(base.key);
    SmallVector<Key> keys;
    context.worker.begin(base);
    for (std::size_t k = 0; k < samples_.outputs() && keys.size() < kMostProbes; ++k) {
      if (best == nullptr || best->count() == 0 || samples_.has_noise(k)) continue;
      const Samples::Entry* other = nullptr;
      bool is_shared = false;
      for (const Samples::Entry& entry : samples_.entries()) {
        if (entry.seen.count == 0 || &entry == best) continue;
        const bool is_same = entry.of(k).mean == best->of(k).mean;
        is_shared = is_shared || is_same;
        if (!is_same && (other == nullptr || entry.count() <= other->count())) other = &entry;
      }
      if (!is_shared || other == nullptr) continue;
      sampling_.add(context.worker, other->point.x, other->point.key, keys);
    }
    if (keys.empty()) sampling_.scheduler.charge(Use::probe, 1);
    co_await sampling_.evaluate(context, Use::probe, Phase::repeat, keys);
  }

  // The race.

  // Returns whether there is a leader.
  bool update_race() {
    if (const SurrogateModel* const model =
            is_modelled() ? shared_.surrogate->surrogate().fitted() : nullptr) {
      std::vector<Key> keys;
      for (const Point& x : model->leaders()) keys.push_back(shared_.box.key(x));
      race_.update(keys);
    } else {
      race_.update();
    }
    return race_.leader() != nullptr;
  }

  // A race with nothing to decide passes its turn.
  bool has_race() {
    if (update_race() && !race_.is_decided()) return true;
    sampling_.scheduler.charge(Use::race, 1);
    return false;
  }

  Task race(WorkerContext& context, Use::Kind use) {
    const Solution base = race_.leader()->point;
    const double most = std::clamp(sampling_.left_for_race(), 1.0, kMostAtOnce);
    const double count = std::clamp(std::floor(race_.batch()), 1.0, most);
    SmallVector<Key> keys;
    for (context.worker.begin(base); static_cast<double>(keys.size()) < count;) {
      const Solution& point = race_.next().point;
      sampling_.add(context.worker, point.x, point.key, keys);
    }
    co_await sampling_.evaluate(context, use, Phase::repeat, keys);
  }

  // The surrogate.

  // Without noisy constraints it takes one sample of each point, all with one number. Where points
  // share their noise, it would find the best point for that number alone.
  [[nodiscard]] bool is_modelled() const {
    return samples_.has_noise() && opening_.is_open() &&
           (has_noisy_constraints() || !race_.has_common_noise());
  }

  // A point's samples are doubled up to its share, unless it is surely infeasible.
  Task ask_surrogate(WorkerContext& context) {
    if (has_noisy_constraints()) {
      shared_.surrogate->surrogate().model().noisy_constraint = [this](Key key, std::size_t k) {
        const Samples::Entry* const entry = samples_.find(key);
        return entry != nullptr && entry->count() > 0 ? race_.cautious_mean(*entry, k + 1) : kNaN;
      };
    }
    Solution x;
    co_await sampling_.run(context, opening_, x);
    const double share = std::min(std::floor(kPointShare * sampling_.horizon()), kMostAtOnce);
    for (int taken = 1; has_noisy_constraints() && !x.x.empty() && taken < share; taken *= 2) {
      const Samples::Entry* const entry = samples_.find(x.key);
      constexpr double kEndless = 1e9;  // samples, with which any feasible point would be shown so
      if (entry == nullptr || race_.chance_of_proof(*entry, kEndless) < 0.02) break;
      const double count = std::min({1.0 * taken, share - taken, sampling_.left_for_search()});
      SmallVector<Key> keys;
      context.worker.begin(x);
      for (int k = 0; k < count; ++k) sampling_.add(context.worker, x.x, x.key, keys);
      co_await sampling_.evaluate(context, Use::search, Phase::repeat, keys);
    }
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

  // The search has run out of points, and none has a value.
  Task finish(WorkerContext& context) {
    const Subproblem* const search = episodes_.search();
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

  Solution answer_;
  std::optional<std::uint64_t> settled_for_;  // the budget whose last samples have begun
  bool reaches_ = false;                      // it seems to reach the target
};

}  // namespace

std::unique_ptr<Search> make_noisy_search(Environment& environment, Options& options,
                                          std::uint64_t seed) {
  return std::make_unique<NoisySearch>(environment, options, seed);
}

}  // namespace intfill
