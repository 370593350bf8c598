// The surrogate's features and Gaussian process, fitted once to given data for Result.model().
#include "bindings/bindings.hpp"
#include "models/gaussian_process.hpp"
#include "surrogate/features.hpp"

namespace intfill::bindings {
namespace {

// Enough for the weights of a few variables among hundreds to leave the others behind.
constexpr GaussianProcess::Fitting kThoroughFit{15, 2};

class Fit {
 public:
  Fit(std::shared_ptr<Space> space, const Array<Index>& indices, const Array<double>& values,
      const Array<double>& samples, double noise)
      : space_(std::move(space)),
        features_(*space_),
        values_(to_vector(values)),
        process_(features_.kernel(), noise, values_.size()) {
    require_size(samples, values_.size(), "samples");
    require_size(indices, values_.size() * space_->dimension(), "indices");
    for (std::size_t j = 0; j < values_.size(); ++j)
      process_.add(features_of(indices, j), samples.data()[j]);
    process_.fit(values_, kThoroughFit);
    process_.condition(values_);
  }

  [[nodiscard]] Array<double> relevance() const {
    std::vector<double> sums(space_->dimension());
    const Kernel& kernel = features_.kernel();
    for (std::size_t t = 0; t < kernel.terms.size(); ++t)
      sums[features_.owners()[kernel.terms[t].weight]] += process_.weights()[t];
    return to_array<double>(sums);
  }
  [[nodiscard]] double log_likelihood() const { return process_.log_likelihood(values_); }
  [[nodiscard]] double noise() const { return process_.noise(); }

  Array<double> predict(const Array<Index>& indices, bool variances) {
    const std::size_t count = static_cast<std::size_t>(indices.size()) / space_->dimension();
    Array<double> beliefs({std::size_t{2}, count});
    double* const out = beliefs.mutable_data();
    if (count > 0) process_.anchor(features_of(indices, 0));
    for (std::size_t j = 0; j < count; ++j) {
      out[j] = process_.predict(features_of(indices, j));
      while (variances && process_.refine_variance()) continue;
      out[count + j] = process_.variance();
    }
    return beliefs;
  }

 private:
  std::span<const double> features_of(const Array<Index>& indices, std::size_t row) {
    const std::span point(indices.data() + row * space_->dimension(), space_->dimension());
    space_->box().require_inside(point);
    return features_(point);
  }

  std::shared_ptr<Space> space_;
  FeatureMap features_;
  std::vector<double> values_;
  GaussianProcess process_;
};

}  // namespace

void bind_model(py::module_& module) {
  py::class_<Fit>(module, "Fit", py::is_final())
      .def(py::init<std::shared_ptr<Space>, const Array<Index>&, const Array<double>&,
                    const Array<double>&, double>(),
           "space"_a, "indices"_a, "values"_a, "samples"_a, "noise"_a)
      .def_property_readonly("relevance", &Fit::relevance)
      .def_property_readonly("log_likelihood", &Fit::log_likelihood)
      .def_property_readonly("noise", &Fit::noise)
      .def("predict", &Fit::predict, "indices"_a, "variances"_a = true);
}

}  // namespace intfill::bindings
