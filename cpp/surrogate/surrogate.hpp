// Bayesian optimisation's choice of the next point: the one that maximises the acquisition under a
// model of the gateway's archive. It needs no search, and evaluates nothing.
#pragma once

#include "surrogate/candidates.hpp"

namespace intfill {

class Surrogate {
 public:
  // Under noise a descent is misled, and a gain is hard to tell. So it opens with this many
  // samples.
  static constexpr std::size_t kNoisyOpening = 300;

  // Whether the problem is expensive enough, and small enough, for a surrogate to pay.
  static bool suits(const Problem& problem);

  // The gateway must have an archive.
  Surrogate(const Problem& problem, Gateway& gateway, Random& random);

  SurrogateModel& model() { return model_; }
  // Brings the model up to date. Returns null while it has too few points to go by.
  SurrogateModel* fitted();
  // A point that is neither known nor pending, and that the given constraints allow. It is random
  // while there is no model. Returns false if it met none.
  bool propose(Point& point, const RepairPoint& repair);
  // Whether so many calls of propose() in a row have failed that more are of no use.
  [[nodiscard]] bool is_exhausted() const;

 private:
  const Problem& problem_;
  Gateway& gateway_;
  Random& random_;
  SurrogateModel model_;
  CandidateSearch candidates_;
  std::size_t failures_ = 0;  // of propose(), in a row
};

}  // namespace intfill
