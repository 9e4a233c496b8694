#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "config/yaml.hpp"

namespace meterd::drivers::format {

inline constexpr std::size_t max_points = 20'000;

/// One name that a pattern stands for.
struct Expansion {
  std::string name;                  ///< empty for a place that is skipped
  std::size_t position = 0;          ///< among all the names
  std::vector<std::size_t> choices;  ///< which alternative of each pair of braces
};

/// Expands "current_{l1,l2,l3} _ input_{1..4}", or a list of such texts. Empty after a fault.
std::vector<Expansion> expand(const config::Node& node, config::Faults& faults);

}  // namespace meterd::drivers::format
