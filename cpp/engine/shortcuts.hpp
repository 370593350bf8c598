// What a driver offers to annealing, whose moves take less time than a return to the driver would.
// The points visited are the same with these shortcuts and without them.
#pragma once

#include <atomic>
#include <exception>
#include <functional>

#include "space/point.hpp"

namespace intfill {

// What a call of the objective throws when it goes wrong, from the cause's handler.
struct CallFailed : std::exception {
  explicit CallFailed(bool cut_short = false) : abandoned(cut_short) {}

  std::exception_ptr cause = std::current_exception();
  bool abandoned;  // the call was cut short, which says nothing of the point
};

class PointFunction {
 public:
  virtual ~PointFunction() = default;
  virtual double call(const Proposal& /*point*/, double* /*g*/) { std::terminate(); }
};

// Work on the user's delta, in steps between which the driver can look at its clock.
class Chains {
 public:
  virtual ~Chains() = default;
  // Lets chain k make about that many calls. False once it has no more to do for now.
  virtual bool advance(std::size_t k, std::uint64_t calls) = 0;
};

struct Shortcuts {
  bool wanted = false;  // set by the search; until then the driver offers nothing

  // A worker may have this many points answered on the spot, and must then suspend.
  std::uint64_t points = 0;
  PointFunction* objective = nullptr;
  bool suspends_at_gains = false;
  std::exception_ptr fault;  // of such a call

  // Advances the first `count` chains until they are done, or the run must stop. Empty with no
  // driver.
  std::function<void(Chains& chains, std::size_t count)> run_chains;

  // The share of max_time that has passed, if the search may heed that; otherwise negative.
  std::atomic<double> time_used{-1};
  // While a search holds a better point that only delta has seen, the end of max_time sets
  // `closing`, and the run goes on until that point has been evaluated.
  bool holds_gain = false;
  std::atomic<bool> closing{false};
};

}  // namespace intfill
