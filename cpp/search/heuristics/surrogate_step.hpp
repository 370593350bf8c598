// Evaluates the points that the surrogate proposes. As a perturbation it takes turns with the
// others; strategy/bayesian_opening.hpp takes its steps one by one.
#pragma once

#include "search/ils/context.hpp"
#include "surrogate/surrogate.hpp"

namespace intfill {

class SurrogateStep final : public Heuristic {
 public:
  explicit SurrogateStep(SharedState& shared)
      : shared_(shared), surrogate_(shared.problem, shared.gateway, shared.random) {}

  [[nodiscard]] bool applies(const WorkerContext& /*context*/, Timing /*timing*/) const override {
    return shared_.gateway.archiving();
  }
  [[nodiscard]] double weight(const WorkerContext& context) const override;
  Task run(WorkerContext& context, Timing timing, Solution& x) override;

  // Evaluates at most `count` points, one after the other. Moves x to any that is better.
  Task evaluate(WorkerContext& context, std::size_t count, Solution& x);
  // How many of its points have been evaluated since the incumbent last improved.
  [[nodiscard]] double stall() const { return stall_; }
  // The gains since its last point will not reset that count.
  void ignore_gains() { gains_ = shared_.incumbent.gains(); }
  Surrogate& surrogate() { return surrogate_; }

 private:
  SharedState& shared_;
  Surrogate surrogate_;
  std::uint64_t gains_ = 0;
  double stall_ = 0;
};

}  // namespace intfill
