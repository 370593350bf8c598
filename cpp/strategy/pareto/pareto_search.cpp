// The search for several objectives: a two-phase Pareto local search (Paquete and Stützle) whose
// phases take turns. The default search minimises weighted sums, whose weights change over time,
// and local moves from the front's members fill in the rest. Both stay near what is known, so a
// population evolves beside them. An expensive objective opens with the surrogate.
#include "strategy/bayesian_opening.hpp"
#include "strategy/pareto/variation.hpp"
#include "strategy/searches.hpp"
#include "strategy/subproblem.hpp"

namespace intfill {
namespace {

// Points per n + 1 for each of the first weighted sums. Later ones get a share of the run so far.
// Longer searches reach deeper into a rugged objective, and leave fewer for other weights.
constexpr double kFirstBudget = 30;
constexpr double kBudgetShare = 0.2;
constexpr double kEpisodePatience = 0.5;  // the share of that budget that may pass with no gain
// The least share of the effort for the sums, and for the local moves. The rest follows the gains.
constexpr double kLeastSums = 0.2;
constexpr double kLeastLocal = 0.5;
// The population's effort against that of those two. More suits rugged objectives, and slows the
// search of smooth ones. It falls with the square of n beyond a few variables, as the time that a
// population needs rises.
constexpr double kPopulationRatio = 3;
constexpr double kPopulationVariables = 14;
// Points per n + 1 before the population begins, since it gains nothing in a shorter run.
constexpr double kPopulationDelay = 60;
// The share of later sums that seek an end of the front, and of parents that are new members with
// large gains. Each is taken from the even cover of the front.
constexpr double kEndShare = 0.2;
constexpr double kPromisingShare = 0.5;
// The share of the local moves that are drawn evenly, and not by their gains.
constexpr double kEvenMoves = 0.4;
// The weight of the other objectives in the search for an end of the front. It breaks ties.
constexpr double kEndWeight = 0.01;
// What a known point costs against a new one, so that a part which finds none loses its turn.
constexpr double kKnownCost = 0.05;
constexpr std::size_t kMostPromising = 256;

double weighted_sum(const Objectives& weights, const Objectives& origin, const Objectives& values) {
  double sum = 0;
  for (std::size_t k = 0; k < kMaxObjectives; ++k) sum += weights[k] * (values[k] - origin[k]);
  return sum;
}

Objectives objectives_at(const SearchWorker& worker, std::size_t j) {
  return objectives_of(worker.environment().problem, worker.score(j).value, worker.objectives(j));
}

double cost_of(const SearchWorker& worker, std::size_t j) {
  return worker.fresh(j) ? 1 : kKnownCost;
}

class ParetoSearch final : public DefaultSearch {
 public:
  ParetoSearch(Environment& environment, Options& options, std::uint64_t seed)
      : DefaultSearch(environment, options, seed),
        shared_(shared()),
        opening_(shared_),
        front_(*environment.gateway.front()),
        options_(options),
        variation_(shared_.box, shared_.random),
        population_(front_, shared_.random, shared_.n) {}

 private:
  // One worker's loop, with the calls of IteratedLocalSearch.
  class Loop {
   public:
    Loop(SearchWorker& worker, ParetoSearch& search, std::size_t number)
        : context_(worker, search.shared_, number), search_(search) {}
    explicit(false) operator TaskStack&() const { return context_; }

    [[nodiscard]] bool started() const { return !context_.current.x.empty(); }
    Task open(const Point& x0) {
      Solution& x = context_.current;
      const bool has_opening = search_.opening_.exists();
      x.x = x0;
      if (x0.empty()) context_.box.draw(context_.random, x.x);
      if (x0.empty() && (has_opening || context_.number > 0)) co_return;
      co_await context_.start_at(x);
      if (!has_opening && search_.episodes_ == 0) search_.begin_episode(x.x);
    }

    // It goes on until a point is new, or else for long enough to suggest that few are left.
    Task iterate() {
      const std::uint64_t before = context_.worker.evaluations();
      for (int turn = 0; turn < 32 && context_.worker.evaluations() == before; ++turn)
        co_await search_.step(context_);
    }

   private:
    WorkerContext context_;
    ParetoSearch& search_;
  };

  enum Part : std::uint8_t { sums, local, population, surrogate, kParts };
  // The search of one weighted sum.
  struct Episode {
    Subproblem search;
    Objectives weights;
    Objectives origin;
    double budget;  // in points
    double gain = 0;
    double cost = 0;
  };
  // The recent hypervolume gains of one way to propose points, and what they cost.
  struct Yield {
    double gain = 0;
    double cost = 0;
    void add(double gained, double spent, double memory) {
      const double kept = memory / (memory + spent);
      gain = kept * gain + gained;
      cost = kept * cost + spent;
    }
    [[nodiscard]] double rate() const { return cost > 0 ? gain / cost : 0; }
  };

  Task search(SearchWorker& worker, std::size_t number, const Point& x0) override {
    if (number == 0) episode_.reset();  // the workers before it never tell what they asked for
    const auto start = [](Loop& loop, const Point& x) { return loop.open(x); };
    return run_loop<Loop>(worker, *this, number, x0, start);
  }

  // Without an opening, the first weighted sums go before any local move. After an opening, the
  // surrogate has the share that it has as a perturbation.
  Task step(WorkerContext& context) {
    if (opening_.is_open()) return ask_surrogate(context);
    const bool opens = episodes_ <= front_.objectives() + (episode_ ? 1 : 0) && !opening_.exists();
    const double rates = sums_.rate() + local_.rate();
    double share =
        kLeastSums + (1 - kLeastSums - kLeastLocal) * (rates > 0 ? sums_.rate() / rates : 0.5);
    if (opens || front_.size() == 0) share = 1;
    if (evaluations() < resume_sums_) share = 0;
    const double few = std::min((kPopulationVariables + 1) / size(), 1.0);
    const bool evolves = evaluations() >= kPopulationDelay * size() && front_.size() > 0;
    const double children = evolves ? kPopulationRatio * few * few : 0;
    const bool models = opening_.exists() && shared_.gateway.archiving();
    const double model = models ? (1 + children) * shared_.surrogate->weight(context) : 0;
    const std::size_t part = scheduler_.next({share, 1 - share, children, model});
    if (part == surrogate) return ask_surrogate(context);
    return part == sums    ? search_sum(context)
           : part == local ? search_locally(context)
                           : evolve(context);
  }

  Task ask_surrogate(WorkerContext& context) {
    const double before = context.effort();
    Solution x = shared_.incumbent.best();
    if (opening_.is_open()) {
      co_await opening_.step(context, x);
    } else {
      scheduler_.charge(surrogate, 1);
      co_await shared_.surrogate->run(context, Timing::perturbation, x);
      scheduler_.charge(surrogate, context.effort() - before);
    }
  }

  // Evaluates the worker's group at the cost of a part.
  Task evaluate(SearchWorker& worker, Part part) {
    scheduler_.charge(part, static_cast<double>(worker.size()));
    co_await worker.evaluate(part == sums ? Phase::subproblem : Phase::recombine);
    for (std::size_t j = 0; j < worker.size(); ++j) scheduler_.charge(part, cost_of(worker, j) - 1);
  }

  // It starts at the member that is best for its weights.
  void begin_episode(const Point& x0) {
    const double budget = std::max(kFirstBudget * size(), kBudgetShare * evaluations());
    Subproblem search(shared_.problem, options_, shared_.random.bits(), 0);
    episode_ = std::make_shared<Episode>(
        Episode{std::move(search), next_weights(), front_.ideal(), budget});
    std::span<const Index> start = x0.empty() && episodes_ == 0 ? shared_.incumbent.best().x : x0;
    const auto sum = [&](const Objectives& low, const auto&) {
      return weighted_sum(episode_->weights, episode_->origin, low);
    };
    if (const Front::Member* const best = front_.least(sum, kInfinity)) start = best->x;
    episode_->search.start(start);
    ++episodes_;
  }

  void end_episode() {
    sums_.add(episode_->gain, episode_->cost, 0.5 * evaluations());
    // A search that runs out of points has tried very many, and another would do the same.
    if (episode_->search.status() != Status::running) resume_sums_ = 2 * evaluations() + 1;
    episode_.reset();
  }

  // First the middle of the front and each of its ends, and then random weights.
  [[nodiscard]] Objectives next_weights() {
    const std::size_t count = front_.objectives();
    Random& random = shared_.random;
    const bool is_end = episodes_ <= count ? episodes_ > 0 : random.uniform() < kEndShare;
    const std::size_t end = episodes_ <= count ? episodes_ - 1 : random.below(count);
    Objectives weights{};
    for (std::size_t k = 0; k < count; ++k) {
      const double range = front_.nadir()[k] - front_.ideal()[k];
      const double unit = range > 0 ? range : std::abs(front_.ideal()[k]);
      weights[k] = is_end ? (k == end ? 1 : kEndWeight) : episodes_ == 0 ? 1 : random.uniform();
      if (std::isnormal(unit)) weights[k] /= unit;
    }
    return weights;
  }

  Task search_sum(WorkerContext& context) {
    if (!episode_) begin_episode({});
    const std::shared_ptr<Episode> episode = episode_;  // another worker may end it meanwhile
    Subproblem& search = episode->search;
    const std::vector<Point> points =
        search.ask(shared_.problem.expensive() ? 1 : context.worker.environment().batch);
    if (points.empty()) {
      if (search.status() != Status::running) end_episode();
      scheduler_.charge(sums, 1);
      co_await search_locally(context);
      co_return;
    }
    SearchWorker& worker = context.worker;
    const Solution base{points[0], shared_.box.key(points[0]), {}};
    worker.begin(base);
    for (const Point& point : points) {
      worker.change_to(point);
      worker.add();
    }
    co_await evaluate(worker, sums);
    for (std::size_t j = 0; j < points.size(); ++j) {
      const double sum = weighted_sum(episode->weights, episode->origin, objectives_at(worker, j));
      search.tell(points[j], worker.score(j).has_value() && std::isfinite(sum) ? sum : kNaN,
                  worker.row(j));
      episode->gain += gain_of(worker, j);
      episode->cost += cost_of(worker, j);
    }
    const bool is_spent = search.points() >= episode->budget ||
                          search.stalled() >= kEpisodePatience * episode->budget;
    if (episode == episode_ && is_spent && front_.size() > 0) end_episode();
  }

  Task search_locally(WorkerContext& context) {
    Solution& base = context.current;
    if (front_.size() == 0) {
      scheduler_.charge(local, 1);
      shared_.box.draw(shared_.random, base.x);
      co_await context.start_at(base);
      co_return;
    }
    const Front::Member* member = nullptr;
    if (shared_.random.uniform() < kPromisingShare) {
      for (; member == nullptr && !promising_.empty(); promising_.pop_back()) {
        std::ranges::pop_heap(promising_);
        member = front_.find(promising_.back().second);
      }
    }
    member = &variation_.choose(front_, member);
    base.x = Point(member->x.data(), member->x.data() + member->x.size());
    base.key = member->key;

    SearchWorker& worker = context.worker;
    SmallVector<FrontVariation::Move> made;
    for (worker.begin(base); worker.size() < std::max<std::size_t>(context.width(), 4);) {
      made.push_back(next_move());
      variation_.apply(made.back(), worker);
      context.add(base);
    }
    co_await evaluate(worker, local);

    const double memory = std::max(10 * size(), 0.05 * evaluations());
    for (std::size_t j = 0; j < worker.size(); ++j) {
      const double gain = gain_of(worker, j);
      moves_[made[j]].add(gain, cost_of(worker, j), memory);
      local_.add(gain, cost_of(worker, j), memory);
    }
  }

  // Probability matching.
  FrontVariation::Move next_move() {
    double total = 0;
    for (const Yield& yield : moves_) total += yield.rate();
    std::size_t move = shared_.random.below(moves_.size());
    if (total > 0 && shared_.random.uniform() >= kEvenMoves) {
      double left = total * shared_.random.uniform();
      for (move = 0; move + 1 < moves_.size(); ++move) {
        left -= moves_[move].rate();
        if (left < 0) break;
      }
    }
    return static_cast<FrontVariation::Move>(move);
  }

  // One child, by any of the moves, or a random point for an individual that has none.
  Task evolve(WorkerContext& context) {
    const std::size_t place = population_.next();
    const std::vector<Index>& parent = population_.individuals()[place].x;
    Solution& x = context.current;
    x.x = Point(parent.data(), parent.data() + parent.size());
    if (parent.empty()) shared_.box.draw(shared_.random, x.x);
    x.key = shared_.box.key(x.x);
    SearchWorker& worker = context.worker;
    worker.begin(x);
    if (!parent.empty()) {
      variation_.choose(population_, place);
      variation_.apply(static_cast<FrontVariation::Move>(shared_.random.below(moves_.size())),
                       worker);
    }
    context.add(x);
    co_await evaluate(worker, population);
    gain_of(worker, 0);
    worker.move(x, 0);
    population_.offer(place,
                      {{x.x.begin(), x.x.end()}, objectives_at(worker, 0), x.score.violation});
  }

  // What point j of the worker's group has added to the front. A new member is noted as promising.
  double gain_of(const SearchWorker& worker, std::size_t j) {
    if (!worker.fresh(j) || !worker.score(j).feasible()) return 0;
    const Front::Member* const member = front_.find(objectives_at(worker, j));
    if (member == nullptr || member->key != worker.key(j) || !(member->gain > 0)) return 0;
    if (promising_.size() == kMostPromising) promising_.resize(kMostPromising / 2);  // still a heap
    promising_.emplace_back(member->gain, member->values);
    std::ranges::push_heap(promising_);
    return member->gain;
  }

  [[nodiscard]] double size() const { return static_cast<double>(shared_.n + 1); }
  [[nodiscard]] double evaluations() const {
    return static_cast<double>(shared_.gateway.outcomes());
  }

  SharedState& shared_;
  BayesianOpening opening_;
  const Front& front_;
  const Options options_;
  FrontVariation variation_;
  Decomposition population_;
  std::shared_ptr<Episode> episode_;
  std::size_t episodes_ = 0;
  double resume_sums_ = 0;  // in evaluations
  Scheduler scheduler_{kParts};
  Yield sums_;
  Yield local_;
  std::array<Yield, FrontVariation::kMoves> moves_;
  std::vector<std::pair<double, Objectives>> promising_;  // a heap of new members, by their gains
};

}  // namespace

std::unique_ptr<Search> make_pareto_search(Environment& environment, Options& options,
                                           std::uint64_t seed) {
  return std::make_unique<ParetoSearch>(environment, options, seed);
}

}  // namespace intfill
