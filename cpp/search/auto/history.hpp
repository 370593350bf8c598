// Recent points with their outcomes, for fitting models. The memo holds keys, not points.
#pragma once

#include <vector>

#include "evaluation/gateway.hpp"

namespace intfill {

class History {
 public:
  // A point's outputs are its value and then `constraints` values of its row.
  History(std::size_t dimension, std::size_t constraints, std::size_t capacity)
      : n_(dimension), outputs_(1 + constraints), capacity_(capacity) {}

  [[nodiscard]] bool enabled() const { return capacity_ > 0; }
  [[nodiscard]] std::size_t size() const { return values_.size() / outputs_; }
  [[nodiscard]] const Index* point(std::size_t j) const { return points_.data() + j * n_; }
  [[nodiscard]] const double* outputs(std::size_t j) const { return values_.data() + j * outputs_; }

  void add(const Proposal& point, const Score& score, const double* row) {
    if (!score.has_value() || !(std::abs(score.value) < 1e300)) return;
    points_.resize(points_.size() + n_);
    point.write_to(points_.data() + points_.size() - n_);
    values_.push_back(score.value);
    values_.insert(values_.end(), row, row + outputs_ - 1);
    if (size() > capacity_) forget_oldest(capacity_ / 4);
  }

 private:
  void forget_oldest(std::size_t count) {
    const auto drop = [](auto& items, std::size_t first) {
      items.erase(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(first));
    };
    drop(points_, count * n_);
    drop(values_, count * outputs_);
  }

  std::size_t n_;
  std::size_t outputs_;
  std::size_t capacity_;
  std::vector<Index> points_;
  std::vector<double> values_;
};

}  // namespace intfill
