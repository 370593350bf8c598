// How the surrogate sees a point: the features that each kind of variable supplies, and the kernel
// over them.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "models/kernel.hpp"
#include "space/space.hpp"

namespace intfill {

// Such a space is taken to be smooth, and any other to be rough.
bool has_mostly_long_axes(const Box& box);
// The number of values of the largest *pool*, which is a choice with descriptors and with more
// values than a short run can try. 0 if there is none.
Index largest_pool(const Space& space);

// The features of one variable, or of one permutation. Its constructor adds their terms to a
// kernel, and write() gives their values in the same order.
class VariableFeatures {
 public:
  virtual ~VariableFeatures() = default;
  // Returns the end of what it wrote. `active` is empty in a space with no conditions.
  virtual double* write(std::span<const Index> point, const Flags& active, double* out) const = 0;
};

class FeatureMap {
 public:
  explicit FeatureMap(const Space& space);

  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  // For each weight of the kernel, its variable, or the first one of its permutation.
  [[nodiscard]] const std::vector<std::size_t>& owners() const { return owners_; }
  // The result lasts until the next call.
  std::span<const double> operator()(std::span<const Index> point);

 private:
  template <class Kind>
  void add(std::size_t owner, const auto&... arguments);

  const Box& box_;
  Kernel kernel_;
  std::vector<std::size_t> owners_;
  std::vector<std::unique_ptr<VariableFeatures>> variables_;
  std::vector<double> features_;
};

}  // namespace intfill
