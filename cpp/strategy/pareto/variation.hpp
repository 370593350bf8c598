// The moves of the search for a front. They change a parent by a step of its own, or with the help
// of mates: for a member of the front those near it, and for an individual the whole population.
#pragma once

#include "search/ils/context.hpp"
#include "space/neighbourhood.hpp"
#include "strategy/pareto/decomposition.hpp"

namespace intfill {

class FrontVariation {
 public:
  enum Move : std::uint8_t { step, line, difference, crossover, kMoves };

  FrontVariation(const Box& box, Random& random) : box_(box), random_(random) {}

  // Chooses the member to change, and its mates. They hold until the front changes. With no
  // `member`, each part of the front is about as likely as any other of its length.
  const Front::Member& choose(const Front& front, const Front::Member* member) {
    front_ = &front;
    for (std::size_t k = 0; k < front.objectives(); ++k) {
      const double scale = 1 / (front.nadir()[k] - front.ideal()[k]);
      scales_[k] = std::isfinite(scale) ? scale : 0;
    }
    if (member == nullptr) member = &sparse_member();
    population_ = nullptr;
    parent_ = &member->x;
    find_mates(*member);
    return *member;
  }

  // Makes this individual the parent. That holds until the population changes.
  void choose(const Decomposition& population, std::size_t place) {
    population_ = &population;
    parent_ = &population.individuals()[place].x;
  }

  // Gives the worker's open point the changes of a move. Its base must be the parent.
  void apply(Move move, SearchWorker& worker) {
    const Indices& x = *parent_;
    const Point parent(x.data(), x.data() + x.size());
    child_ = parent;
    if (move == line) {
      add_difference(x, mate(),
                     random_.coin() ? 0.3 + 0.4 * random_.uniform() : -random_.uniform());
    } else if (move == difference) {
      const Indices& from = mate();
      add_difference(from, mate(), random_.coin() ? 1 : random_.uniform());
    } else if (move == crossover) {
      copy_some(mate());
    }
    if (child_ == parent) step_along(random_.pick(box_.free()));
    worker.change_to(child_);
  }

 private:
  using Indices = std::vector<Index>;

  // More mates give more directions to move in, and fewer that suit the member.
  static constexpr std::size_t kMates = 24;
  // The share of mates from anywhere on the front. They give long moves, which seldom gain.
  static constexpr double kFarMates = 0.1;
  // The share of parents that are any member of a cell. The rest favour the gaps between members.
  static constexpr double kAnyMember = 0.3;

  // From a point to a box, in ranges of the front.
  [[nodiscard]] double distance(const Objectives& from, const Objectives& low,
                                const Objectives& high) const {
    double sum = 0;
    for (std::size_t k = 0; k < front_->objectives(); ++k) {
      if (scales_[k] > 0) sum += scales_[k] * std::max({low[k] - from[k], from[k] - high[k], 0.0});
    }
    return sum;
  }

  // A leaf is drawn by its size.
  const Front::Cell& random_leaf() {
    const Front::Cell* cell = front_->root().get();
    while (!cell->parts.empty()) {
      const auto& parts = cell->parts;
      cell = parts[0].get();
      for (double total = 0; const auto& part : parts) {
        const double size = distance({}, part->lengths, part->lengths);
        total += size;
        if (random_.uniform() * total < size) cell = part.get();
      }
    }
    return *cell;
  }

  // The nearest to a random place in a leaf.
  const Front::Member& sparse_member() {
    const Front::Cell* const cell = &random_leaf();
    if (random_.uniform() < kAnyMember) return random_.pick(cell->members);
    Objectives place = random_.pick(cell->members).values;
    const std::size_t k = random_.below(front_->objectives());
    place[k] = std::lerp(cell->low[k], cell->high[k], random_.uniform());
    return *std::ranges::min_element(cell->members, {}, [&](const Front::Member& each) {
      return std::abs(each.values[k] - place[k]);
    });
  }

  // Among the members of the nearest few leaves.
  void find_mates(const Front::Member& member) {
    const Objectives& from = member.values;
    mates_.clear();
    cells_.assign(1, {0, front_->root().get()});
    const auto is_further = [](const auto& a, const auto& b) { return a.first > b.first; };
    while (!cells_.empty() && mates_.size() < 2 * kMates) {
      std::ranges::pop_heap(cells_, is_further);
      const Front::Cell& cell = *cells_.back().second;
      cells_.pop_back();
      for (const auto& part : cell.parts) {
        cells_.emplace_back(distance(from, part->low, part->high), part.get());
        std::ranges::push_heap(cells_, is_further);
      }
      for (const Front::Member& each : cell.members) {
        if (&each != &member) mates_.emplace_back(distance(from, each.values, each.values), &each);
      }
    }
    const auto is_nearer = [](const auto& a, const auto& b) {
      return a.first < b.first || (a.first == b.first && a.second->key < b.second->key);
    };
    const auto end = mates_.begin() + static_cast<std::ptrdiff_t>(std::min(mates_.size(), kMates));
    std::nth_element(mates_.begin(), end, mates_.end(), is_nearer);
    mates_.erase(end, mates_.end());
    std::ranges::sort(mates_, is_nearer);
  }

  const Indices& mate() {
    if (population_ != nullptr) {
      const Indices& other = random_.pick(population_->individuals()).x;
      return other.empty() ? *parent_ : other;
    }
    if (mates_.empty() || random_.uniform() < kFarMates)
      return random_.pick(random_leaf().members).x;
    return mates_[random_.any_scale(mates_.size()) - 1].second->x;
  }

  // The stride is of any scale from the whole range down to a neighbour or, for a wide variable, to
  // a part of what sets the member apart from a mate.
  void step_along(std::size_t i) {
    Index& at = child_[i];
    if (box_.permuted(i)) return reorder(i);
    if (box_.unordered(i) || box_.last(i) == 1 || (!box_.real(i) && random_.coin())) {
      at = any_neighbour(box_, i, at, random_);
      return;
    }
    const double apart = std::abs(box_.position(i, at) - box_.position(i, mate()[i]));
    const double scale =
        apart > 0 && random_.coin() ? apart : std::ldexp(0.5, -static_cast<int>(random_.below(8)));
    at = box_.index_at(i, std::clamp(box_.position(i, at) + scale * random_.bell(), 0.0, 1.0));
  }

  // A swap, a reversal or an insertion between this place of a permutation and another.
  void reorder(std::size_t i) {
    for (const auto [first, size] : box_.structure()->permutations()) {
      if (i < first || i >= first + size) continue;
      const std::size_t other = first + (i - first + 1 + random_.below(size - 1)) % size;
      const std::span part(&child_[std::min(i, other)], gap(i, other) + 1);
      const std::size_t kind = random_.below(3);
      if (kind == 0) std::swap(part.front(), part.back());
      if (kind == 1) std::ranges::reverse(part);
      if (kind == 2) std::ranges::rotate(part, i < other ? part.begin() + 1 : part.end() - 1);
    }
  }

  void add_difference(const Indices& from, const Indices& to, double factor) {
    for (const std::size_t i : box_.free()) {
      if (from[i] == to[i]) continue;
      if (box_.unordered(i)) {
        if (random_.uniform() < factor) child_[i] = to[i];
      } else {  // rounded at random, so that a small factor still moves some integers
        const double by = factor * offset(to[i], from[i]) + random_.uniform() - 0.5;
        child_[i] = box_.shift(i, child_[i], by);
      }
    }
  }

  void copy_some(const Indices& other) {
    differing_.clear();
    for (const std::size_t i : box_.free()) {
      if (child_[i] != other[i]) differing_.push_back(i);
    }
    if (differing_.size() < 2) return;
    random_.shuffle(differing_);
    for (std::size_t count = random_.any_scale(differing_.size() - 1); count-- > 0;)
      child_[differing_[count]] = other[differing_[count]];
  }

  const Box& box_;
  Random& random_;
  const Front* front_ = nullptr;
  const Decomposition* population_ = nullptr;  // null if the parent is a member of the front
  Objectives scales_{};
  const Indices* parent_ = nullptr;
  std::vector<std::pair<double, const Front::Member*>> mates_;  // nearest first
  std::vector<std::pair<double, const Front::Cell*>> cells_;
  Point child_;
  Variables differing_;
};

}  // namespace intfill
