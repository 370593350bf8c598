#include "models/pairwise_model.hpp"

#include <algorithm>

#include "models/annealing.hpp"

namespace intfill {

bool PairwiseModel::has_edge(std::size_t i, std::size_t j) const {
  return std::ranges::find(edges_[i], j, &Edge::other) != edges_[i].end();
}

void PairwiseModel::add_edge(std::size_t i, std::size_t j, const PairTable& table) {
  PairTable transposed{};
  for (std::size_t a = 0; a < kMostLevels; ++a) {
    for (std::size_t b = 0; b < kMostLevels; ++b) transposed[b][a] = table[a][b];
  }
  edges_[i].push_back({j, table});
  edges_[j].push_back({i, transposed});
}

double PairwiseModel::effect(const Levels& levels, std::size_t i, std::size_t level) const {
  double sum = singles_[i][level];
  for (const Edge& edge : edges_[i]) sum += edge.table[level][levels[edge.other]];
  return sum;
}

// The effect of each level is kept up to date, so that a rejected move costs O(1).
class PairwiseModel::Walker {
 public:
  Walker(const PairwiseModel& model, const Levels& levels)
      : model_(model), x_(levels.begin(), levels.end()), effects_(levels.size()) {
    for (std::size_t i = 0; i < levels.size(); ++i) {
      for (std::size_t level = 0; level < model.counts_[i]; ++level)
        effects_[i][level] = model.effect(levels, i, level);
    }
  }

  [[nodiscard]] const Point& point() const { return x_; }
  bool find_rise(const auto& move, double& rise) {
    ++calls_;
    for (std::size_t k = 0; k < move.size(); ++k) {
      const auto [i, to] = move[k];
      rise += effects_[i][to] - effects_[i][x_[i]];
      for (const auto [j, other] : std::span(move.data(), k)) {
        const auto edge = std::ranges::find(model_.edges_[i], j, &Edge::other);
        if (edge == model_.edges_[i].end()) continue;
        const PairTable& table = edge->table;
        rise += table[to][other] - table[to][x_[j]] - table[x_[i]][other] + table[x_[i]][x_[j]];
      }
    }
    return true;
  }
  void accept(const auto& move, double /*rise*/) {
    for (const auto [i, to] : move) {
      const Index from = std::exchange(x_[i], to);
      for (const auto& [j, table] : model_.edges_[i]) {
        for (std::size_t level = 1; level < model_.counts_[j]; ++level)
          effects_[j][level] += table[to][level] - table[from][level];
      }
      updates += model_.edges_[i].size();
    }
  }
  static void expect(const Change& /*change*/) {}
  [[nodiscard]] double calls() const { return calls_; }
  [[nodiscard]] double work() const { return calls_; }

  std::size_t updates = 0;

 private:
  const PairwiseModel& model_;
  Point x_;
  std::vector<Table> effects_;
  double calls_ = 0;
};

double PairwiseModel::anneal(Levels& levels, std::size_t sweeps, Random& random) const {
  constexpr double kStepsPerCall = 10;
  std::vector<Axis> axes;
  for (const std::uint8_t count : counts_) axes.push_back({{count - 1U, true}});
  const Space space(std::move(axes));
  const LinearSystem none;
  Annealing annealing(space, none);
  Walker walker(*this, levels);
  annealing.start(walker.point(), {.length = static_cast<double>(sweeps * levels.size()),
                                   .call_seconds = kStepsPerCall * 1e-9,
                                   .seed = random.bits(),
                                   .saves_calls = true});
  annealing.run(walker);
  const Levels start = levels;
  std::ranges::copy(walker.point(), levels.begin());
  cross(levels, start);
  return kStepsPerCall *
         (walker.calls() + annealing.own_work() + static_cast<double>(walker.updates));
}

// Partition crossover. The variables in which two points differ fall into groups with no edge
// between them, so each group can take the better of its two settings on its own.
void PairwiseModel::cross(Levels& levels, const Levels& other) const {
  const Levels own = levels;
  std::vector<bool> seen(levels.size());
  std::vector<std::size_t> group;
  const auto join = [&](std::size_t i) {
    if (!seen[i] && own[i] != other[i]) group.push_back(i);
    seen[i] = true;
  };
  for (std::size_t first = 0; first < levels.size(); ++first, group.clear()) {
    join(first);
    double rise = 0;
    for (std::size_t k = 0; k < group.size(); ++k) {  // NOLINT(modernize-loop-convert): it grows
      const std::size_t i = group[k];
      rise += effect(levels, i, other[i]) - effect(levels, i, own[i]);
      levels[i] = other[i];
      for (const Edge& edge : edges_[i]) join(edge.other);
    }
    if (rise < 0) continue;
    for (const std::size_t i : group) levels[i] = own[i];
  }
}

}  // namespace intfill
