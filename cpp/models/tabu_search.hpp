// Tabu search, over any model that gives the changes of its numbered moves. It always makes the
// lowest move that is open, and bars the way back for a random number of steps.
#pragma once

#include <concepts>
#include <span>

#include "util/random.hpp"
#include "util/small_vector.hpp"

namespace intfill {

template <class Model>
concept TabuModel = requires(Model model, std::span<double> rises, std::size_t k) {
  // Writes what each move adds, or infinity if there is none. False pauses or ends the search.
  { model.find_rises(rises) } -> std::same_as<bool>;
  // A move that adds less than this is made even if it is barred.
  { model.aspiration() } -> std::convertible_to<double>;
  // Makes move k, and gives the move that would undo it.
  { model.make(k, rises[k]) } -> std::same_as<std::size_t>;
};

class TabuSearch {
 public:
  // A move is barred for 1 to `tenure` steps.
  void start(std::size_t moves, std::size_t tenure) {
    rises_.assign(moves, 0);
    barred_.assign(moves, 0);
    tenure_ = tenure;
    step_ = 0;
  }

  template <TabuModel Model>
  void run(Model& model, Random& random) {
    for (; model.find_rises(rises_); ++step_) {
      const std::size_t k = choose(model.aspiration(), random);
      if (k == rises_.size()) continue;
      const std::size_t back = model.make(k, rises_[k]);
      barred_[back] = step_ + 2 + static_cast<double>(static_cast<int>(random.below(tenure_)));
    }
  }

 private:
  // Gives the number of moves if none is open.
  std::size_t choose(double aspiration, Random& random);

  SmallVector<double, 32> rises_;
  SmallVector<double, 32> barred_;  // until this step
  std::size_t tenure_ = 1;
  double step_ = 0;
};

}  // namespace intfill
