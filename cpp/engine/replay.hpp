// Stored evaluations that wait for the search to ask for them again.
#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "space/box.hpp"

namespace intfill {

class Replay {
 public:
  struct Entry {
    Point x;
    Key key;
    double f;
    std::vector<double> g;
    double seconds;
  };

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] bool contains(Key key) const { return size() > 0 && places_.contains(key); }

  void add(Entry entry) {
    if (size() == 0) {
      entries_.clear();
      oldest_ = 0;
    }
    if (places_.emplace(entry.key, entries_.size()).second) entries_.push_back(std::move(entry));
  }
  [[nodiscard]] const Entry& at(Key key) const { return entries_[places_.at(key)]; }
  // The replay must not be empty.
  const Entry& oldest() {
    while (!places_.contains(entries_[oldest_].key)) ++oldest_;
    return entries_[oldest_];
  }
  void remove(Key key) {
    places_.erase(key);
    if (size() == 0) entries_ = {};
  }

 private:
  std::vector<Entry> entries_;
  std::unordered_map<Key, std::size_t> places_;
  std::size_t oldest_ = 0;
};

}  // namespace intfill
