#include "surrogate/training_set.hpp"

#include <algorithm>
#include <tuple>

#include "evaluation/samples.hpp"
#include "space/key_set.hpp"

namespace intfill {
namespace {

// Points in one cell of a grid with this many steps to an axis tell the model little more than one.
constexpr double kCellsPerAxis = 64;

Key cell_of(const Box& box, const Point& x) {
  Key cell = 0;
  for (const std::size_t i : box.free()) {
    const bool exact = box.unordered(i) || box.permuted(i);
    cell = scramble(cell + 1 +
                    (exact ? x[i] : static_cast<Key>(kCellsPerAxis * box.position(i, x[i]))));
  }
  return cell;
}

}  // namespace

bool TrainingSet::read(const Archive& archive, Random& random) {
  bool appended = true;
  for (; entries_ < archive.size(); ++entries_) {
    if (problem_.box().sampled() && archive.point(entries_).back() >= kHeldOut) continue;
    if (observations_.size() == capacity_) {
      thin(random);
      appended = false;
    }
    appended = add(archive, entries_) && appended;
  }
  return appended;
}

// Returns false for another sample of a known point.
bool TrainingSet::add(const Archive& archive, std::size_t j) {
  const Box& box = problem_.box();
  const Score& score = archive[j].score;
  Observation added{
      {archive.point(j).begin(), archive.point(j).end()}, 0, {score.value}, 1, score.violation};
  if (box.sampled()) added.x.back() = 0;
  added.key = box.key(added.x);
  std::vector<double>& outputs = added.outputs;
  outputs.insert(outputs.end(), archive.row(j), archive.row(j) + problem_.outputs());
  for (std::size_t k = 1; k < objectives_; ++k) outputs[k] *= problem_.other_signs[k - 1];
  if (added.failed()) std::ranges::fill(outputs, kNaN);

  const auto known = std::ranges::find(observations_, added.key, &Observation::key);
  if (known == observations_.end()) {
    observations_.push_back(std::move(added));
    return true;
  }
  if (known->failed()) {
    *known = std::move(added);
  } else if (!added.failed()) {
    const double share = 1 / ++known->samples;
    known->violation += share * (added.violation - known->violation);
    for (std::size_t k = 0; k < outputs.size(); ++k)
      known->outputs[k] = (1 - share) * known->outputs[k] + share * outputs[k];
  }
  return false;
}

std::size_t TrainingSet::dominators(const Observation& observation) const {
  const std::span own(observation.outputs.data(), objectives_);
  return static_cast<std::size_t>(
      std::ranges::count_if(observations_, [&](const Observation& other) {
        return other.violation <= observation.violation &&
               std::equal(own.begin(), own.end(), other.outputs.begin(), std::greater_equal{}) &&
               !std::equal(own.begin(), own.end(), other.outputs.begin());
      }));
}

std::vector<std::size_t> TrainingSet::ranking() const {
  std::vector<std::tuple<double, double, std::size_t>> order;
  for (const Observation& observation : observations_) {
    double standing = observation.failed() ? 0 : observation.outputs[0];
    if (objectives_ > 1) standing = static_cast<double>(dominators(observation));
    order.emplace_back(observation.violation, standing, order.size());
  }
  std::ranges::sort(order);
  std::vector<std::size_t> places(order.size());
  std::ranges::transform(order, places.begin(), [](const auto& item) { return std::get<2>(item); });
  return places;
}

void TrainingSet::sort() {
  std::vector<Observation> sorted;
  for (const std::size_t j : ranking()) sorted.push_back(std::move(observations_[j]));
  observations_ = std::move(sorted);
}

// Drops a quarter: first the points that share a cell with a better one, and then random ones from
// outside the best third. The best show where to look, and the others where not to.
void TrainingSet::thin(Random& random) {
  sort();
  KeySet cells;
  std::vector<Observation> kept;
  std::vector<Observation> crowded;
  for (Observation& observation : observations_)
    (cells.insert(cell_of(problem_.box(), observation.x)) ? kept : crowded)
        .push_back(std::move(observation));
  if (kept.size() > capacity_ / 3) {
    std::span rest = std::span(kept).subspan(capacity_ / 3);
    random.shuffle(rest);
  }
  std::ranges::move(crowded, std::back_inserter(kept));
  kept.resize(capacity_ - capacity_ / 4);
  observations_ = std::move(kept);
}

}  // namespace intfill
