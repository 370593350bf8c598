// Sparse quadratic models of the objective (output 0) and of the constraints (feasible at or
// under 0), on one encoding.
#pragma once

#include <cstdint>

#include "evaluation/problem.hpp"
#include "models/local_encoding.hpp"

namespace intfill {

struct QuadraticModel {
  // Adds slope z + curvature z^2 to an output.
  struct Term {
    std::size_t output;
    double slope;
    double curvature;
  };
  // Adds coefficient z z' to an output; it is listed under both coordinates.
  struct Coupling {
    std::size_t other;
    std::size_t term;  // that output's place among the other coordinate's terms
    double coefficient;
  };

  QuadraticModel(LocalEncoding on, std::size_t outputs)
      : encoding(std::move(on)),
        constants(outputs),
        terms(encoding.size()),
        couplings(encoding.size()) {}

  // Makes room for every output to have every term.
  void reserve_dense();
  // At most once for an output and a coordinate, and before they are coupled.
  void add(std::size_t output, std::size_t c, double slope, double curvature);
  void couple(std::size_t output, std::size_t a, std::size_t b, double coefficient);
  [[nodiscard]] Vector at(const Vector& z) const;
  // Makes the modelled constraints allow their tolerances, and adds the constraints that
  // need no model: the linear ones, and that a categorical variable has one value.
  void complete(const Problem& problem, std::span<const double> tolerances);

  LocalEncoding encoding;
  Vector constants;
  SmallVector<SmallVector<Term, 6>, 6> terms;
  SmallVector<SmallVector<Coupling, 6>, 6> couplings;

 private:
  std::size_t place(std::size_t output, std::size_t c);
  void add_linear(const Problem& problem);
};

}  // namespace intfill
