// Sparse linear constraints, lower <= A v <= upper, on the values v of the variables.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace intfill {

class LinearSystem {
 public:
  static constexpr double kRounding = 1e-15;  // of a sum, as a share of its terms' magnitudes

  struct Term {
    std::size_t at;  // the variable within a row, and the row within a column
    double coefficient;
  };
  struct Row {
    std::vector<Term> terms;
    double lower;
    double upper;
    double tolerance = 0;
    // Whether it has a real variable. Then one step of each changes the activity by at most `step`
    // plus, for those on a logarithmic scale, `relative_step` times the size.
    bool real = false;
    double step = 0;
    double relative_step = 0;

    [[nodiscard]] double activity(std::span<const double> values) const {
      double sum = 0;
      for (const auto [i, coefficient] : terms) sum += coefficient * values[i];
      return sum;
    }
    [[nodiscard]] double size(std::span<const double> values) const {
      double sum = 0;
      for (const auto [i, coefficient] : terms) sum += std::abs(coefficient * values[i]);
      return sum;
    }
    // How closely the variables can meet a limit near these values.
    [[nodiscard]] double rounding(std::span<const double> values) const {
      return step + (relative_step + kRounding) * size(values);
    }
    // How far an activity lies outside the limits; negative inside them.
    [[nodiscard]] double excess(double activity) const {
      return std::max(lower - activity, activity - upper);
    }
    [[nodiscard]] bool holds(double activity) const { return excess(activity) <= tolerance; }
  };

  void add(Row row, std::size_t dimension) {
    columns_.resize(dimension);
    std::erase_if(row.terms, [](const Term& term) { return term.coefficient == 0; });
    for (const auto [i, coefficient] : row.terms)
      columns_[i].push_back({rows_.size(), coefficient});
    rows_.push_back(std::move(row));
  }

  [[nodiscard]] bool empty() const { return rows_.empty(); }
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] std::span<const Term> column(std::size_t i) const {
    return empty() ? std::span<const Term>{} : columns_[i];
  }

 private:
  std::vector<Row> rows_;
  std::vector<std::vector<Term>> columns_;
};

}  // namespace intfill
