// A cycle of annealing, or of tabu search in N(x), over a model that gives a move's change.
#pragma once

#include "evaluation/score.hpp"
#include "models/annealing.hpp"
#include "models/tabu_search.hpp"

namespace intfill {

class MoveSearch {
 public:
  MoveSearch(const Space& space, const LinearSystem& linear)
      : annealing(space, linear), box_(space.box()) {}

  // A step of tabu search tries all of N(x). That pays only on few variables of few values.
  [[nodiscard]] bool suits_tabu() const {
    const auto is_short = [&](std::size_t i) { return box_.last(i) < 4 || box_.unordered(i); };
    return box_.most_neighbours() <= kMostTabuMoves && box_.structure() == nullptr &&
           !annealing.rows().needed() && std::ranges::all_of(box_.free(), is_short);
  }
  // The model stands on x, and has counted nothing yet.
  void start(const Point& x, const Cycle& cycle) {
    annealing.start(x, cycle);
    if (!cycle.is_tabu) return;
    tabu_.start(box_.free().size(), 3 + box_.free().size() / kVariablesPerTenure);
    scan_ = {.random = Random(cycle.seed), .targets = Point(box_.free().size())};
  }
  // Returns true at the end of the cycle, and false at a pause.
  template <MoveModel Model>
  bool run(Model& model) {
    if (!annealing.cycle.is_tabu) return annealing.run(model);
    Neighbours<Model> neighbours{*this, model};
    tabu_.run(neighbours, scan_.random);
    return !scan_.is_paused;
  }
  // The one that the model is to answer for next.
  [[nodiscard]] const Move& move() const {
    return annealing.cycle.is_tabu ? move_ : annealing.move();
  }
  // What the cycle's result adds to the value of its start.
  [[nodiscard]] double change() const {
    return annealing.cycle.is_tabu ? scan_.lowest : annealing.change();
  }

  Annealing annealing;

 private:
  static constexpr std::size_t kMostTabuMoves = 256;
  static constexpr std::size_t kVariablesPerTenure = 6;

  // How far a step has got. It can pause at any neighbour.
  struct Scan {
    Random random{0};
    Point targets = {};     // the lowest neighbour along each free variable
    std::size_t place = 0;  // among the free variables
    Index next = 0;         // the index to try there
    double value = 0;       // above that of the start, as is the next
    double lowest = 0;
    std::size_t chosen = SIZE_MAX;  // the variable of a move that is still to be made
    bool is_paused = false;
  };

  // For tabu search, a variable's move is the one to its lowest neighbour.
  template <MoveModel Model>
  struct Neighbours {
    bool find_rises(std::span<double> rises) {
      const Box& box = search.box_;
      if (scan.chosen != SIZE_MAX && !accept_chosen()) return false;
      for (; scan.place < rises.size(); ++scan.place, scan.next = 0) {
        const std::size_t i = box.free()[scan.place];
        const Index at = model.point()[i];
        if (scan.next == 0) rises[scan.place] = kInfinity;
        for (double rise = 0; scan.next <= box.last(i); ++scan.next) {
          if (scan.next == at || (gap(scan.next, at) > 1 && !box.unordered(i))) continue;
          if (!ask({i, scan.next}, rise)) return false;
          if (!(rise < rises[scan.place])) continue;
          rises[scan.place] = rise;
          scan.targets[scan.place] = scan.next;
        }
      }
      scan.place = 0;
      scan.is_paused = false;
      return search.annealing.cycle.progress(model.calls(), model.work()) < 1;
    }
    [[nodiscard]] double aspiration() const { return scan.lowest - scan.value; }
    std::size_t make(std::size_t k, double /*rise*/) { return scan.chosen = k; }

    bool ask(const Change& change, double& rise) {
      if (model.find_rise(SingleMove{change}, rise)) return true;
      search.move_.assign(1, change);
      scan.is_paused = true;
      return false;
    }
    // A model accepts only the move that it was last asked about.
    bool accept_chosen() {
      const Change change{search.box_.free()[scan.chosen], scan.targets[scan.chosen]};
      double rise = 0;
      if (!ask(change, rise)) return false;
      scan.chosen = SIZE_MAX;
      if (!(rise < kInfinity)) return true;
      model.accept(SingleMove{change}, rise);
      scan.lowest = std::min(scan.lowest, scan.value += rise);
      return true;
    }

    MoveSearch& search;
    Model& model;
    Scan& scan = search.scan_;
  };

  const Box& box_;
  TabuSearch tabu_;
  Scan scan_;
  Move move_;
};

}  // namespace intfill
