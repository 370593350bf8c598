// A method's own options. Each is named, checked and given its default in the one call that reads
// it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace intfill {

std::string quote(std::string_view text);

class Options {
 public:
  struct Entry {
    std::string name;
    std::variant<std::monostate, bool, double, std::string> value;  // monostate: of no usable type
    std::string shown;                                              // as the user wrote it
  };

  Options() = default;
  explicit Options(std::vector<Entry> entries) : entries_(std::move(entries)) {}

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  bool flag(std::string_view name, bool fallback);
  // A number strictly between the limits, which `rule` puts in words.
  std::optional<double> number(std::string_view name, double above, double below,
                               std::string_view rule);
  std::uint64_t count(std::string_view name, std::uint64_t least, std::uint64_t fallback);
  // The place of the value among `choices`, the first of which is the default.
  std::size_t choice(std::string_view name, std::span<const char* const> choices);

  // Throws if there is an entry that no call has read.
  void reject_unknown(std::string_view method) const;

 private:
  const Entry* find(std::string_view name);

  std::vector<Entry> entries_;
  std::vector<std::string_view> known_;
};

}  // namespace intfill
