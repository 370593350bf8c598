#include "search/annealing/objective_model.hpp"

namespace intfill {
namespace {

constexpr double kLeastKnownWork = 0.3;  // of an evaluation; it limits the time among known points

class ObjectiveModel {
 public:
  ObjectiveModel(SearchWorker& worker, Solution& x, double known_work)
      : worker_(worker), x_(x), first_(worker.evaluations()), known_work_(known_work) {}

  [[nodiscard]] const Point& point() const { return x_.x; }
  bool find_rise(const auto& move, double& rise) {
    if (!answered_ && !worker_.evaluate_now(x_, move, key_of(move), Phase::flood, score_))
      return false;
    answered_ = false;
    ++answers_;
    rise = score_.feasible() ? score_.value - x_.score.value : kInfinity;
    return true;
  }
  void accept(const auto& move, double /*rise*/) {
    for (const auto [i, index] : move) worker_.set(x_, i, index);
    x_.score = score_;
  }
  void expect(const Change& change) const { worker_.prefetch(x_, change); }
  [[nodiscard]] double calls() const {
    return static_cast<double>(static_cast<std::int64_t>(worker_.evaluations() - first_));
  }
  [[nodiscard]] double work() const { return calls() * (1 - known_work_) + known_work_ * answers_; }

  // For a move that find_rise() could not answer.
  void answer(const Score& score) {
    score_ = score;
    answered_ = true;
  }

 private:
  // The key of a move that only adds changes to the last one follows from that one's.
  Key key_of(const auto& move) {
    const bool extends = move.kept > 0 && move.kept == last_size_;
    Key key = extends ? last_key_ : x_.key;
    worker_.box().with_terms([&](auto term) {
      for (std::size_t k = extends ? move.kept : 0; k < move.size(); ++k)
        key += term(move[k].variable, x_.x[move[k].variable], move[k].index);
    });
    last_size_ = move.size();
    return last_key_ = key;
  }

  SearchWorker& worker_;
  Solution& x_;
  std::uint64_t first_;
  double known_work_;
  double answers_ = 0;
  std::size_t last_size_ = 0;
  Key last_key_ = 0;
  Score score_;
  bool answered_ = false;
};

}  // namespace

Task anneal_objective(SearchWorker& worker, MoveSearch& search, Solution& x, Cycle cycle,
                      TimeSpan span, double& work) {
  ObjectiveModel model(worker, x,
                       std::clamp(kKnownPointTime / cycle.call_seconds, kLeastKnownWork, 1.0));
  search.start(x.x, cycle);
  worker.follow(x);
  const bool were_wanted = std::exchange(worker.shortcuts().wanted, true);
  while (span.pace(search, worker.shortcuts()), !search.run(model)) {
    worker.begin(x);
    for (const auto [i, index] : search.move()) worker.change(i, index);
    worker.add();
    co_await worker.evaluate(Phase::flood);
    model.answer(worker.score(0));
  }
  worker.shortcuts().wanted = were_wanted;
  work += model.work() + search.annealing.own_work();
}

}  // namespace intfill
