// A saved copy of a solution that a worker is moving. Saving it again, going back to it and listing
// the differences take a time that depends on the moves between, and not on the number of
// variables.
#pragma once

#include "engine/worker.hpp"

namespace intfill {

class Checkpoint : public Solution {
 public:
  // Calls visit(i) for each variable in which x differs. It may do so more than once.
  template <class Visit>
  void for_each_difference(const SearchWorker& worker, const Solution& other, Visit&& visit) const {
    const auto check = [&](std::size_t i) {
      if (other.x[i] != x[i]) visit(i);
    };
    if (follows(worker, other) && worker.log().since(position_, check)) return;
    for (std::size_t i = 0; i < x.size(); ++i) check(i);
  }

  void save(SearchWorker& worker, const Solution& other) {
    const auto copy = [&](std::size_t i) { x[i] = other.x[i]; };
    if (!follows(worker, other) || !worker.log().since(position_, copy)) x = other.x;
    key = other.key;
    score = other.score;
    mark(worker);
  }

  void restore(SearchWorker& worker, Solution& other) {
    SmallVector<std::size_t, 64> changed;
    const auto list = [&](std::size_t i) { changed.push_back(i); };
    if (follows(worker, other) && worker.log().since(position_, list)) {
      for (const std::size_t i : changed) {
        if (other.x[i] != x[i]) worker.set(other, i, x[i]);
      }
      other.score = score;
    } else {
      other = *this;
    }
    mark(worker);
  }

 private:
  // Whether the log leads from this point to the other. A short point is quicker to copy whole.
  [[nodiscard]] bool follows(const SearchWorker& worker, const Solution& other) const {
    return x.size() > 32 && key == marked_key_ && other.x.size() == x.size() &&
           worker.is_logged(other);
  }
  void mark(SearchWorker& worker) {
    if (x.size() <= 32) return;
    worker.follow(*this);
    position_ = worker.log().position();
    marked_key_ = key;
  }

  ChangeLog::Position position_ = 0;
  Key marked_key_ = 0;
};

}  // namespace intfill
