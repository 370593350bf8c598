#include "surrogate/features.hpp"

#include <algorithm>
#include <bit>

namespace intfill {
namespace {

// The prior medians of the weights, times the number of variables. A larger one lets the model
// learn sooner that a feature matters, and makes it spend more evaluations on one that does not.
constexpr double kPositionPrior = 1.3;
constexpr double kRoughnessPrior = 0.4;
constexpr double kLevelPrior = 0.026;
constexpr double kBinaryPrior = 0.26;
constexpr double kChoicePrior = 0.4;
constexpr double kExponentPrior = 0.5;
constexpr double kPowerPrior = 0.13;
constexpr double kPlacePrior = 0.2;
// Those of a choice's descriptors together, and of a pool's. A short run sees a value of a pool
// only once, so it can learn little of that value's own effect.
constexpr double kDescriptorsPrior = 1.5;
constexpr double kPoolDescriptorsPrior = 5;
constexpr double kCandidatePrior = 0.05;

// Beyond this many values, a short run seldom meets one twice, and takes the axis for a continuum.
constexpr Index kMostLevels = 64;
// An ordered variable with at least this many steps is a long axis.
constexpr Index kLongAxis = 10;
// The prior of a position where most axes are long. An objective mostly turns within such a range,
// and a model that expects one trend across it spends its points in the corners.
constexpr double kLongPositionPrior = 20;

bool is_pool(const Space& space, std::size_t i) {
  return space.axis(i).descriptors && space.box().last(i) >= kMostLevels;
}

// Adds `count` terms that share one weight.
void add_terms(Kernel& kernel, const Box& box, Metric metric, double prior, std::size_t count = 1) {
  const std::size_t weight = kernel.add_weight(prior / static_cast<double>(box.free().size()));
  kernel.terms.insert(kernel.terms.end(), count, {metric, weight});
}

// An inactive variable lies halfway, so that it is no nearer to one end than to the other. Among
// values with no order, that is a value of its own.
double unless_inactive(double position, const Flags& active, std::size_t i) {
  return active.empty() || active[i] ? position : 0.5;
}

// A choice, or a variable with two values: whether two points differ in it, and how far apart their
// descriptors are. The fit weighs the one against the other.
class ChoiceFeatures final : public VariableFeatures {
 public:
  ChoiceFeatures(Kernel& kernel, std::size_t i, const Space& space)
      : i_(i), descriptors_(space.axis(i).descriptors.get()) {
    const Box& box = space.box();
    const bool pool = is_pool(space, i);
    const double prior = box.unordered(i) ? kChoicePrior : kBinaryPrior;
    add_terms(kernel, box, Metric::hamming, pool ? kCandidatePrior : prior);
    const std::size_t columns = descriptors_ != nullptr ? descriptors_->columns : 0;
    const double together = pool ? kPoolDescriptorsPrior : kDescriptorsPrior;
    for (std::size_t c = 0; c < columns; ++c)
      add_terms(kernel, box, Metric::squared, together / static_cast<double>(columns));
  }
  double* write(std::span<const Index> point, const Flags& active, double* out) const override {
    *out++ = unless_inactive(static_cast<double>(point[i_]), active, i_);
    if (descriptors_ == nullptr) return out;
    for (const double entry : descriptors_->row(point[i_]))
      *out++ = unless_inactive(entry, active, i_);
    return out;
  }

 private:
  std::size_t i_;
  const Descriptors* descriptors_;
};

// An ordered variable: its position, as a smooth and as a rough trend. With few values, each may
// also have an effect of its own.
class OrderedFeatures final : public VariableFeatures {
 public:
  OrderedFeatures(Kernel& kernel, std::size_t i, const Space& space)
      : box_(space.box()), i_(i), few_(box_.last(i) < kMostLevels) {
    add_terms(kernel, box_, Metric::squared,
              has_mostly_long_axes(box_) ? kLongPositionPrior : kPositionPrior);
    add_terms(kernel, box_, Metric::absolute, kRoughnessPrior);
    if (!few_) return;
    add_terms(kernel, box_, Metric::hamming, kLevelPrior);
    add_powers_of_two(kernel, space);
  }
  double* write(std::span<const Index> point, const Flags& active, double* out) const override {
    out = std::fill_n(out, few_ ? 3 : 2, unless_inactive(box_.position(i_, point[i_]), active, i_));
    for (const std::vector<double>& table : tables_) *out++ = table[point[i_]];
    return out;
  }

 private:
  // Sizes that a computer works with often act by the power of two that divides them.
  void add_powers_of_two(Kernel& kernel, const Space& space) {
    std::vector<double> exponents;
    std::vector<double> is_power;
    for (Index index = 0; index <= box_.last(i_); ++index) {
      const auto value = space.value<double>(i_, index);
      if (!(value >= 1 && value < 0x1p53 && value == std::floor(value))) return;
      exponents.push_back(std::countr_zero(static_cast<std::uint64_t>(value)));
      is_power.push_back(std::has_single_bit(static_cast<std::uint64_t>(value)) ? 1 : 0);
    }
    // Exponents that only rise or only fall say no more than the position does.
    if (std::ranges::is_sorted(exponents) || std::ranges::is_sorted(exponents, std::greater{}))
      return;
    const auto [least, most] = std::ranges::minmax(exponents);
    for (double& exponent : exponents) exponent /= most - least;
    tables_ = {std::move(exponents), std::move(is_power)};
    add_terms(kernel, box_, Metric::squared, kExponentPrior);
    add_terms(kernel, box_, Metric::hamming, kPowerPrior);
  }

  const Box& box_;
  std::size_t i_;
  bool few_;
  std::vector<std::vector<double>> tables_;  // further features, for each index
};

// An item's position matters in a schedule, its exact place in an assignment, and its successor in
// a tour.
class PermutationFeatures final : public VariableFeatures {
 public:
  PermutationFeatures(Kernel& kernel, std::size_t first, const Box& box, std::size_t size)
      : first_(first), size_(size) {
    add_terms(kernel, box, Metric::squared, kPositionPrior, size);
    add_terms(kernel, box, Metric::hamming, kPlacePrior, size);
    add_terms(kernel, box, Metric::hamming, kPlacePrior, size);
  }
  double* write(std::span<const Index> point, const Flags& /*active*/, double* out) const override {
    for (std::size_t place = 0; place < size_; ++place) {
      const Index item = point[first_ + place];
      out[item] = out[size_ + item] = static_cast<double>(place) / static_cast<double>(size_);
      out[2 * size_ + item] =
          place + 1 < size_ ? static_cast<double>(point[first_ + place + 1]) : -1;
    }
    return out + 3 * size_;
  }

 private:
  std::size_t first_;
  std::size_t size_;
};

}  // namespace

// Conditions count as roughness: a descent and its fits see only one branch.
bool has_mostly_long_axes(const Box& box) {
  if (box.has_conditions()) return false;
  const auto is_long = [&](std::size_t i) {
    return box.last(i) >= kLongAxis && !box.unordered(i) && !box.permuted(i);
  };
  return 2 * static_cast<std::size_t>(std::ranges::count_if(box.free(), is_long)) >
         box.free().size();
}

Index largest_pool(const Space& space) {
  Index largest = 0;
  for (const std::size_t i : space.box().free())
    largest = std::max(largest, is_pool(space, i) ? space.box().last(i) + 1 : 0);
  return largest;
}

template <class Kind>
void FeatureMap::add(std::size_t owner, const auto&... arguments) {
  variables_.push_back(std::make_unique<Kind>(kernel_, owner, arguments...));
  owners_.resize(kernel_.priors.size(), owner);
}

FeatureMap::FeatureMap(const Space& space) : box_(space.box()) {
  for (const std::size_t i : box_.free()) {
    if (box_.permuted(i)) continue;
    if (box_.unordered(i) || box_.last(i) == 1) {
      add<ChoiceFeatures>(i, space);
    } else {
      add<OrderedFeatures>(i, space);
    }
  }
  if (box_.structure() != nullptr) {
    for (const auto [first, size] : box_.structure()->permutations())
      add<PermutationFeatures>(first, box_, size);
  }
  features_.resize(kernel_.terms.size());
}

std::span<const double> FeatureMap::operator()(std::span<const Index> point) {
  const Flags active = box_.has_conditions() ? box_.active(point) : Flags();
  double* out = features_.data();
  for (const auto& variable : variables_) out = variable->write(point, active, out);
  return features_;
}

}  // namespace intfill
