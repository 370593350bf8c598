#pragma once
#include <cstdlib>
#include <map>
#include <string>
inline std::map<std::string, double>& knobs() {
  static std::map<std::string, double> m;
  return m;
}
extern "C" [[gnu::used, gnu::visibility("default")]] inline void knob_set(const char* name,
                                                                          double value) {
  knobs()[name] = value;
}
#define KNOB(name, value)                                                                        \
  ([] {                                                                                          \
    static const double& v =                                                                     \
        knobs()                                                                                  \
            .try_emplace(#name,                                                                  \
                         std::getenv("K_" #name) ? std::atof(std::getenv("K_" #name)) : (value)) \
            .first->second;                                                                      \
    return v;                                                                                    \
  }())
