#pragma once

#include <cstddef>
#include <string>
#include <variant>

#include "config/yaml.hpp"

namespace meterd::config {

inline constexpr int max_nesting = 32;
inline constexpr std::size_t max_values = 1'000'000;

/// Why parsing stopped.
struct Breakdown {
  int line = 0;
  std::string text;
  bool syntax = false;  ///< the parser's own complaint, whose cause may lie on an earlier line
};

Breakdown too_deep(int line);
Breakdown too_many_values(int line);

/// Builds the tree from yaml-cpp's events rather than from its nodes, which hide repeated keys, misplace
/// lines and let aliases multiply without bound. Faults that do not stop it go to `faults`.
std::variant<Node, Breakdown> build_tree(const std::string& text, Faults& faults);

}  // namespace meterd::config
