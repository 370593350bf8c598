#include "space/structure.hpp"

#include <cmath>
#include <iterator>
#include <numeric>
#include <stdexcept>

namespace intfill {
namespace {

void require_structure(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

// Replaces each repeat of an item by an item that is missing, and writes the place of each item.
void make_permutation(std::span<Index> items, Variables& places) {
  places.assign(items.size(), items.size());
  for (std::size_t at = items.size(); at-- > 0;) places[items[at]] = at;
  std::size_t missing = 0;
  for (std::size_t at = 0; at < items.size(); ++at) {
    if (places[items[at]] == at) continue;
    while (places[missing] < items.size()) ++missing;
    places[items[at] = missing] = at;
  }
}

}  // namespace

Structure::Structure(const Point& lasts, std::vector<Condition> conditions,
                     std::vector<Block> permutations)
    : permutations_(std::move(permutations)),
      dimension_(lasts.size()),
      has_conditions_(!conditions.empty()) {
  for (std::size_t i = 0; i < dimension_; ++i) units_.push_back({.first = i, .last = lasts[i]});
  for (const auto [first, size] : permutations_) {
    require_structure(size > 0 && first < dimension_ && size <= dimension_ - first,
                      "a permutation must lie within the variables");
    for (Unit& unit : std::span(units_).subspan(first, size)) {
      require_structure(unit.size == 1 && unit.last == size - 1,
                        "each place of a permutation must have an index for each item");
      unit.size = unit.first == first ? size : 0;
    }
  }
  for (Condition& condition : conditions) {
    require_structure(
        condition.child < dimension_ && condition.parent < dimension_ &&
            units_[condition.parent].size == 1,
        "a condition must join two variables, and its parent must not be a permutation");
    std::ranges::sort(condition.indices);
    std::vector<Index>& deciding = units_[condition.parent].deciding;
    deciding.insert(deciding.end(), condition.indices.begin(), condition.indices.end());
    units_[condition.child].conditions.push_back(std::move(condition));
  }
  for (Unit& unit : units_) {
    std::ranges::sort(unit.deciding);
    unit.deciding.erase(std::ranges::unique(unit.deciding).begin(), unit.deciding.end());
    require_structure(unit.deciding.empty() || unit.deciding.back() <= unit.last,
                      "a condition must list indices of its parent");
  }
  put_parents_first(dimension_);
}

// Kahn's topological sort.
void Structure::put_parents_first(std::size_t dimension) {
  std::vector<std::vector<std::size_t>> children(dimension);
  std::vector<std::size_t> waiting(dimension);
  std::vector<std::size_t> order;
  for (const Unit& unit : units_) {
    for (const Condition& condition : unit.conditions)
      children[condition.parent].push_back(unit.first);
    waiting[unit.first] = unit.conditions.size();
    if (unit.conditions.empty()) order.push_back(unit.first);
  }
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (const std::size_t child : children[order[k]]) {
      if (--waiting[child] == 0) order.push_back(child);
    }
  }
  require_structure(order.size() == dimension, "the conditions must not form a cycle");
  std::vector<Unit> sorted;
  for (const std::size_t i : order) {
    if (units_[i].size > 0) sorted.push_back(std::move(units_[i]));
  }
  units_ = std::move(sorted);
}

// Children come first, since each confines its parents to the indices that make it active.
void Structure::fix(std::span<const Change> fixed) {
  has_fixed_ = true;
  std::vector<Unit*> unit_at(dimension_);
  for (Unit& unit : units_) std::fill_n(&unit_at[unit.first], unit.size, &unit);
  for (const auto [i, index] : fixed) {
    require_structure(i < dimension_ && index <= unit_at[i]->last, "a point must lie in the box");
    unit_at[i]->allowed.push_back(index);
  }
  for (std::size_t k = units_.size(); k-- > 0;) {
    if (units_[k].allowed.empty()) continue;
    for (const Condition& condition : units_[k].conditions) {
      std::vector<Index>& allowed = unit_at[condition.parent]->allowed;
      std::vector<Index> both;
      std::ranges::set_intersection(allowed.empty() ? condition.indices : allowed,
                                    condition.indices, std::back_inserter(both));
      require_structure(!both.empty(), "fixed has a variable that its other values make inactive");
      allowed = std::move(both);
    }
  }
}

bool Structure::is_active(const Unit& unit, std::span<const Index> point, const Flags& active) {
  return std::ranges::all_of(unit.conditions, [&](const Condition& condition) {
    return active[condition.parent] &&
           std::ranges::binary_search(condition.indices, point[condition.parent]);
  });
}

Flags Structure::active(std::span<const Index> point) const {
  Flags active(point.size(), true);
  for (std::size_t k = 0; has_conditions_ && k < units_.size(); ++k) {
    if (!is_active(units_[k], point, active))
      std::fill_n(&active[units_[k].first], units_[k].size, false);
  }
  return active;
}

void Structure::reset(const Unit& unit, Point& point) {
  for (std::size_t at = 0; at < unit.size; ++at)
    point[unit.first + at] = unit.allowed.empty() ? at : unit.allowed[at];
}

void Structure::apply(std::span<const Change> changes, Point& point) const {
  Flags swapped(changes.size(), false);
  Variables places;
  for (const auto [first, size] : permutations_) {
    const std::span<Index> items(&point[first], size);
    make_permutation(items, places);
    for (std::size_t k = 0; k < changes.size(); ++k) {
      const std::size_t at = changes[k].variable - first;
      if (at >= size) continue;
      const std::size_t from = places[changes[k].index];
      std::swap(items[at], items[from]);
      std::swap(places[items[at]], places[items[from]]);
      swapped[k] = true;
    }
  }
  for (std::size_t k = 0; k < changes.size(); ++k) {
    if (!swapped[k]) point[changes[k].variable] = changes[k].index;
  }
  for (std::size_t k = 0; has_fixed_ && k < units_.size(); ++k) {
    const Unit& unit = units_[k];
    Index& index = point[unit.first];
    if (unit.allowed.size() == unit.size) {
      reset(unit, point);
    } else if (!unit.allowed.empty() && !std::ranges::binary_search(unit.allowed, index)) {
      index = unit.allowed[index % unit.allowed.size()];
    }
  }
  if (!has_conditions_) return;
  const Flags is_on = active(point);
  for (const Unit& unit : units_) {
    if (!is_on[unit.first]) reset(unit, point);
  }
}

// Children vary fastest, so a unit's parents stay the same while it runs through its values.
bool Structure::advance(Point& point) const {
  const Flags is_on = active(point);
  for (std::size_t k = units_.size(); k-- > 0;) {
    const Unit& unit = units_[k];
    Index* const first = &point[unit.first];
    if (!is_on[unit.first] || unit.allowed.size() == unit.size) continue;
    if (unit.allowed.empty()) {
      if (unit.size > 1 ? std::next_permutation(first, first + unit.size) : (*first)++ < unit.last)
        return true;
    } else if (*first < unit.allowed.back()) {
      *first = *std::ranges::upper_bound(unit.allowed, *first);
      return true;
    }
    reset(unit, point);
  }
  return false;
}

std::uint64_t Structure::count() const {
  Point point(dimension_);
  Flags active(dimension_, true);
  std::size_t steps = 0;
  const double count = count_from(0, point, active, steps, 0);
  return count < 0x1p53 ? static_cast<std::uint64_t>(count) : kUnlimited;
}

// Counts the points of the units from k on. It branches on each index of a parent that a condition
// lists, and once for all the parent's other indices.
double Structure::count_from(std::size_t k, Point& point, Flags& active, std::size_t& steps,
                             int depth) const {
  double count = 1;
  for (; k < units_.size(); ++k) {
    if (++steps > 1'000'000 || depth > 500) return HUGE_VAL;
    const Unit& unit = units_[k];
    active[unit.first] = is_active(unit, point, active);
    if (!active[unit.first]) continue;
    const double values = static_cast<double>(unit.last) + 1;
    if (unit.deciding.empty()) {
      if (!unit.allowed.empty()) continue;
      count *= values;
      for (std::size_t items = 2; items < unit.size; ++items) count *= static_cast<double>(items);
      continue;
    }
    double branches = 0;
    for (const Index index : unit.allowed.empty() ? unit.deciding : unit.allowed) {
      point[unit.first] = index;
      branches += count_from(k + 1, point, active, steps, depth + 1);
    }
    active[unit.first] = false;  // an unlisted index leaves the children inactive, as this does
    const double others = values - static_cast<double>(unit.deciding.size());
    if (others > 0 && unit.allowed.empty())
      branches += others * count_from(k + 1, point, active, steps, depth + 1);
    return count * branches;
  }
  return count;
}

}  // namespace intfill
