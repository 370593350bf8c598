#include "driver/methods.hpp"

#include <array>
#include <stdexcept>
#include <string>

#include "search/exhaustive.hpp"
#include "search/tian_zhang/state_machine.hpp"
#include "strategy/cheap_search.hpp"
#include "strategy/searches.hpp"

namespace intfill {
namespace {

std::unique_ptr<Search> make_auto(Environment& environment, Options& options, std::uint64_t seed) {
  if (environment.problem.box().sampled()) return make_noisy_search(environment, options, seed);
  if (environment.gateway.front() != nullptr) return make_pareto_search(environment, options, seed);
  if (suits_cheap_search(environment.problem)) return make_cheap_search(environment, options, seed);
  return make_exact_search(environment, options, seed);
}

}  // namespace

const Method& find_method(std::string_view name) {
  static constexpr std::array<Method, 3> kMethods{{
      {"auto", true, false, make_auto},
      {"tian-zhang", true, true, make_tian_zhang},
      {"exhaustive", false, true, make_exhaustive},
  }};
  for (const Method& method : kMethods) {
    if (method.name == name) return method;
  }
  std::string names;
  for (const Method& method : kMethods) names += (names.empty() ? "" : ", ") + quote(method.name);
  throw std::invalid_argument("method is " + quote(name) + "; it must be one of " + names);
}

}  // namespace intfill
