#include "engine/options.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace intfill {
namespace {

[[noreturn]] void reject(const Options::Entry& entry, std::string_view rule) {
  throw std::invalid_argument("options[" + quote(entry.name) + "] is " + entry.shown +
                              "; it must be " + std::string(rule));
}

std::string listed(const auto& names) {
  std::string text;
  for (const auto& name : names) text += (text.empty() ? "" : ", ") + quote(name);
  return text;
}

}  // namespace

std::string quote(std::string_view text) { return std::string("'").append(text).append("'"); }

const Options::Entry* Options::find(std::string_view name) {
  if (entries_.empty()) return nullptr;
  if (std::ranges::find(known_, name) == known_.end()) known_.push_back(name);
  const auto entry = std::ranges::find(entries_, name, &Entry::name);
  return entry == entries_.end() ? nullptr : &*entry;
}

bool Options::flag(std::string_view name, bool fallback) {
  const Entry* entry = find(name);
  if (entry == nullptr) return fallback;
  const bool* value = std::get_if<bool>(&entry->value);
  if (value == nullptr) reject(*entry, "True or False");
  return *value;
}

std::optional<double> Options::number(std::string_view name, double above, double below,
                                      std::string_view rule) {
  const Entry* entry = find(name);
  if (entry == nullptr) return std::nullopt;
  const double* value = std::get_if<double>(&entry->value);
  if (value == nullptr || !(*value > above && *value < below)) reject(*entry, rule);
  return *value;
}

std::uint64_t Options::count(std::string_view name, std::uint64_t least, std::uint64_t fallback) {
  const Entry* entry = find(name);
  if (entry == nullptr) return fallback;
  const double* value = std::get_if<double>(&entry->value);
  if (value == nullptr || *value < static_cast<double>(least) || *value != std::floor(*value)) {
    reject(*entry, "a whole number of at least " + std::to_string(least));
  }
  return *value < 0x1p64 ? static_cast<std::uint64_t>(*value) : UINT64_MAX;
}

std::size_t Options::choice(std::string_view name, std::span<const char* const> choices) {
  const Entry* entry = find(name);
  if (entry == nullptr) return 0;
  const auto* value = std::get_if<std::string>(&entry->value);
  for (std::size_t k = 0; value != nullptr && k < choices.size(); ++k) {
    if (*value == choices[k]) return k;
  }
  reject(*entry, "one of " + listed(choices));
}

void Options::reject_unknown(std::string_view method) const {
  for (const Entry& entry : entries_) {
    if (std::ranges::find(known_, entry.name) != known_.end()) continue;
    throw std::invalid_argument(
        "options has the unknown key " + quote(entry.name) + "; method " + quote(method) +
        (known_.empty() ? " takes no options" : " takes " + listed(known_)));
  }
}

}  // namespace intfill
