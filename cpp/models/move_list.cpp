#include "models/move_list.hpp"

#include "space/neighbourhood.hpp"

namespace intfill {
namespace {

// The margin of a remembered rise. Fewer save calls, and miss more moves that would be accepted.
constexpr double kDeviations = 3;
constexpr Index kMostListedValues = 32;  // a longer Choice has one entry, with a random value
constexpr std::size_t kMostSwaps = std::size_t{1} << 15;  // of each permutation; the nearest first
constexpr std::size_t kMostForgotten = 4;  // changes of a move that clear the memories of swaps

constexpr std::size_t kRun = 32;
constexpr std::size_t kDraws = 2048;
constexpr auto kExponentials = [] {
  std::array<float, kDraws + kRun> draws{};
  for (std::size_t k = 0; k < draws.size(); ++k) draws[k] = exponential(scramble(k + 1));
  return draws;
}();
constexpr auto kBits = [] {
  std::array<std::uint32_t, kRun> bits{};
  for (std::size_t k = 0; k < kRun; ++k) bits[k] = 1U << k;
  return bits;
}();

std::size_t entries_for(const Box& box, std::size_t i) {
  if (box.permuted(i) || box.last(i) == 0) return 0;
  if (!box.unordered(i)) return box.last(i) == 1 ? 1 : 2;
  return box.last(i) < kMostListedValues ? box.last(i) + 1 : 1;
}

}  // namespace

std::size_t MoveList::count(const Box& box) {
  std::size_t sum = 0;
  for (const std::size_t i : box.free())
    sum += box.permuted(i) ? std::min<Index>(box.last(i), kMostSwaps / box.last(i)) / 2 + 1
                           : entries_for(box, i);
  return sum;
}

// The moves of one variable lie far apart in the sweep. Side by side, the second would undo the
// first before any other variable could follow it.
void MoveList::list_entries(const Box& box, Random& random) {
  entries_.clear();
  const auto add = [&](std::size_t i, Kind kind, Index to, Index stride) {
    entries_.push_back({to, stride, static_cast<std::uint32_t>(i), kind});
  };
  const std::uint64_t salt = random.bits();
  for (std::size_t layer = 0, layers = 1; layer < layers; ++layer) {
    for (const std::size_t i : box.free()) {
      const std::size_t count = entries_for(box, i);
      layers = std::max(layers, count);
      if (layer >= count) continue;
      const auto offset = static_cast<std::uint32_t>(salt * (2 * i + 1) >> 40);
      if (count == 1) {
        add(i, box.unordered(i) ? Kind::any_value : Kind::flip, 0, 1);
      } else if (box.unordered(i)) {
        add(i, Kind::value, (offset + layer) % count, 1);
      } else {
        add(i, (offset + layer) % 2 == 0 ? Kind::up : Kind::down, 0,
            std::max<Index>(box.last(i) / 4, 1));
      }
    }
  }
  if (box.structure() == nullptr) return;
  for (const auto [first, size] : box.structure()->permutations()) {
    for (std::size_t gap = 1; 2 * gap <= size && (gap - 1) * size < kMostSwaps; ++gap) {
      for (std::size_t a = 0; a < (2 * gap == size ? gap : size); ++a)
        add(first + a, Kind::swap, first + (a + gap) % size, 1);
    }
  }
}

void MoveList::start(const Box& box, const Point& x, Random& random) {
  list_entries(box, random);
  const auto each_listing = [&](auto&& visit) {
    for (std::size_t k = 0; k < size(); ++k) {
      visit(entries_[k].variable, k);
      if (entries_[k].kind == Kind::swap) visit(entries_[k].to, k);
    }
  };
  first_.assign(box.dimension() + 1, 0);
  each_listing([&](std::size_t i, std::size_t) { ++first_[i]; });
  for (std::size_t i = 1; i < first_.size(); ++i) first_[i] += first_[i - 1];
  listed_.resize(first_.back());
  each_listing([&](std::size_t i, std::size_t k) { listed_[--first_[i]] = k; });
  const auto is_value = [](const Entry& entry) { return entry.kind == Kind::value; };
  layer_ = std::ranges::any_of(entries_, is_value) ? box.free().size() : 0;
  now_ = 0;
  fourths_ = aged_squares_ = noted_ = 0;
  scale_ = std::numeric_limits<double>::quiet_NaN();
  doubt_ = kLargest;
  rises_.assign(size() + kRun, kNoMove);
  seen_.assign(rises_.size(), 0);
  for (std::size_t k = 0; k < size(); ++k) {
    aim(box, x[entries_[k].variable], k);
    if (entries_[k].kind == Kind::any_value) vary(box, x, k, random);
  }
}

// A move is passed over if its old rise exceeds its threshold by more than it is likely to have
// changed. That margin grows with the root of the changes since, as in a random walk. The loop has
// no branch, so the compiler makes vector code of it.
void MoveList::screen(Run& run, double temperature, Random& random) const {
  run.first += run.count;
  // The values of a Choice come at random, as in a PlainSweep. A descent takes them all in turn.
  if (layer_ > 0 && temperature > 0) run.first += layer_ * random.below(size() / layer_);
  if (run.first >= size()) run.first -= size();
  run.count = std::min(kRun, size() - run.first);
  run.draws = &kExponentials[random.bits() % kDraws];
  const float* const rises = &rises_[run.first];
  const std::uint32_t* const seen = &seen_[run.first];
  const float heat = std::max(in_units(temperature), 0.0F);
  std::uint32_t hopeless = 0;
  for (std::size_t j = 0; j < kRun; ++j) {
    const float excess = rises[j] - heat * run.draws[j];
    const auto age = static_cast<float>(static_cast<std::int32_t>(now_ - seen[j]));
    hopeless |= kBits[j] & (excess * std::abs(excess) > doubt_ * age ? ~0U : 0U);
  }
  run.worth_trying = ~hopeless;
}

// Points an entry at its target from the index `at`, and forgets its rise.
void MoveList::aim(const Box& box, Index at, std::size_t k) {
  Entry& entry = entries_[k];
  if (entry.kind == Kind::flip) entry.to = 1 - at;
  if (entry.kind == Kind::up || entry.kind == Kind::down)
    entry.to = box.step(entry.variable, at, entry.kind == Kind::up ? 1 : -1, entry.stride);
  const bool exists = entry.to != at || entry.kind >= Kind::any_value;
  rises_[k] = exists ? kUnknown : kNoMove;
  seen_[k] = now_;
}

void MoveList::vary(const Box& box, const Point& x, std::size_t k, Random& random) {
  Entry& entry = entries_[k];
  const Index at = x[entry.variable];
  if (entry.kind == Kind::any_value) entry.to = any_neighbour(box, entry.variable, at, random);
  entry.stride = std::max<Index>(std::min(entry.stride, gap(entry.to, at)) / 2, 1);
  aim(box, at, k);
}

void MoveList::follow_other(const Box& box, const Point& x, std::span<const Change> move,
                            std::size_t k, double rise) {
  const bool is_listed = k < size() && (move.size() == 1 || entries_[k].kind == Kind::swap);
  const Kind kind = is_listed ? entries_[k].kind : Kind::any_value;
  const auto [i, to] = move[0];
  const float back = in_units(-rise);
  if (kind == Kind::value) {  // the rises to the other values follow from the old ones
    for (const std::uint32_t other : entries_of(i)) {
      const bool leads_back = entries_[other].to == x[i];
      rises_[other] = leads_back ? back : rises_[other] + back;
      seen_[other] = leads_back ? now_ : seen_[other] + 1;
    }
    rises_[k] = kNoMove;
    return;
  }
  const bool is_step = kind == Kind::up || kind == Kind::down;
  const Index length = gap(to, x[i]);
  if (is_step) {
    for (const std::uint32_t other : entries_of(i)) entries_[other].stride = length - length / 2;
    // One gain in four doubles the stride.
    const bool grows = rise < 0 && length < kUnlimited / 2 && now_ * 0x9e3779b9U >> 30 == 0;
    entries_[k].stride = grows ? 2 * length : length;
  }
  for (const auto [changed, index] : move) {
    if (box.permuted(changed)) {
      if (move.size() > kMostForgotten) continue;
      for (const std::uint32_t other : entries_of(changed)) rises_[other] = kUnknown;
      continue;
    }
    for (const std::uint32_t other : entries_of(changed)) {
      aim(box, index, other);
      if (is_step && other != k && length == 1) rises_[other] = back;
    }
  }
  if (kind != Kind::swap) return;
  rises_[k] = back;
  seen_[k] = now_;
}

// The variance is weighted by the squares themselves. That changes nothing if the differences are
// normal, and widens the margin where few are large, as when each variable interacts with few.
void MoveList::revise(double typical) {
  if (std::isnan(scale_) && typical > 0) scale_ = 1 / typical;
  if (noted_ < 8) return;
  const double variance = aged_squares_ > 0 ? fourths_ / (3 * aged_squares_) : 0;
  doubt_ = static_cast<float>(std::min<double>(kDeviations * kDeviations * variance, kLargest));
  if (noted_ < 1000) return;
  noted_ /= 2;
  fourths_ = fourths_ > 1e-200 ? fourths_ / 2 : 0;
  aged_squares_ = fourths_ > 0 ? aged_squares_ / 2 : 0;
}

}  // namespace intfill
