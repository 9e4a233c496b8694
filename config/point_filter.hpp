#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace meterd::config {

/// Whether all of `name` fits the pattern, in which `*` is any run of characters and `?` any one.
bool matches_pattern(std::string_view pattern, std::string_view name);

/// The `include` and `exclude` patterns in force for a meter.
struct PointFilter {
  std::vector<std::string> include;  ///< empty: everything
  std::vector<std::string> exclude;  ///< wins over `include`

  bool keeps(std::string_view point) const;

  friend bool operator==(const PointFilter&, const PointFilter&) = default;
};

}  // namespace meterd::config
