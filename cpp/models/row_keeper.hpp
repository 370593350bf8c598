// Keeps a moving point within linear constraints, in a time that depends on the move alone.
#pragma once

#include "models/move_model.hpp"
#include "space/linear_system.hpp"
#include "space/space.hpp"
#include "util/random.hpp"

namespace intfill {

class RowKeeper {
 public:
  RowKeeper(const Space& space, const LinearSystem& system) : space_(space), system_(system) {}

  [[nodiscard]] bool needed() const { return !system_.empty(); }
  void start(const Point& x);
  // Moves any point towards one that keeps every row. It may not get there.
  void mend(Point& x, Random& random);
  // Adds changes to a move until it keeps every row. False if a few more do not suffice.
  bool complete(const Point& x, Move& move, Random& random);
  // The variables of moves with low rises become the likely partners of later ones.
  void note(const Move& move, double rise) {
    if (!(rise < bar_) && bar_ > 0) {
      bar_ *= kBarRises;
      return;
    }
    bar_ = bar_ > 0 ? bar_ * kBarFalls : rise;
    promising_[listed_++ % promising_.size()] = move[0].variable;
    if (rise < 0) promising_[listed_++ % promising_.size()] = move[move.size() - 1].variable;
  }
  // Call it before x changes.
  void follow(const Point& x, const Move& move);

 private:
  // With these, about one move in six is below the bar.
  static constexpr double kBarRises = 1.01;
  static constexpr double kBarFalls = 0.95;

  void sum_rows(const Point& x);
  void add(const Point& x, const Change& change, SmallVector<double>& activities) const;
  bool add_partner(const Point& x, std::size_t row, Move& move, Random& random);

  const Space& space_;
  const LinearSystem& system_;
  SmallVector<double> activities_;
  SmallVector<double> trial_;  // the same, apart from within complete()
  SmallVector<double> values_;
  std::array<std::size_t, 32> promising_{};
  std::size_t listed_ = 0;
  double bar_ = 0;
  std::size_t moves_ = 0;  // since the activities were summed afresh
};

}  // namespace intfill
