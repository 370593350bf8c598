#include "evaluation/delta.hpp"

#include <array>
#include <charconv>
#include <string>

namespace intfill {
namespace {

constexpr std::size_t kMostChangesShown = 6;
constexpr std::size_t kMostValuesShown = 1000;

std::string shortest(auto number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

// The point comes last, since the C interface cuts a long message short.
std::string describe_mismatch(const Space& space, const Point& from, const Point& to,
                              double predicted, double actual) {
  const auto value = [&](const Point& x, std::size_t i) {
    return space.axis(i).consecutive() ? shortest(space.value<std::int64_t>(i, x[i]))
                                       : shortest(space.value<double>(i, x[i]));
  };
  std::string changes;
  std::string point;
  for (std::size_t i = 0, changed = 0; i < from.size(); ++i) {
    if (i <= kMostValuesShown)
      point += (i > 0 ? ", " : "") + (i < kMostValuesShown ? value(from, i) : "...");
    if (from[i] == to[i] || ++changed > kMostChangesShown + 1) continue;
    changes += changed > 1 ? " and " : "";
    changes += changed > kMostChangesShown ? "others change"
                                           : "x[" + shortest(i) + "] becomes " + value(to, i);
  }
  return "delta gives " + shortest(predicted) + ", but fun changes by " + shortest(actual) +
         ", when " + changes + "; delta must be fun after the change less fun before it. x was [" +
         point + "]";
}

}  // namespace

DeltaMismatch::DeltaMismatch(const Space& space, Point start, Point end, double by_delta,
                             double by_fun)
    : std::invalid_argument(describe_mismatch(space, start, end, by_delta, by_fun)),
      from(std::move(start)),
      to(std::move(end)),
      predicted(by_delta),
      actual(by_fun) {}

}  // namespace intfill
