#include "config/point_filter.hpp"

#include <algorithm>

namespace meterd::config {

bool matches_pattern(std::string_view pattern, std::string_view name) {
  // Only the last star is ever retried, so no pattern takes more than quadratic time.
  std::size_t after_star = 0;
  std::size_t star_took_until = 0;
  std::size_t in_pattern = 0;
  for (std::size_t in_name = 0; in_name < name.size();) {
    const char wanted = in_pattern < pattern.size() ? pattern[in_pattern] : '\0';
    if (wanted == '*') {
      after_star = ++in_pattern;
      star_took_until = in_name;
    } else if (wanted == '?' || (wanted != '\0' && wanted == name[in_name])) {
      ++in_pattern;
      ++in_name;
    } else if (after_star != 0) {
      in_pattern = after_star;
      in_name = ++star_took_until;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', in_pattern) == std::string_view::npos;
}

bool PointFilter::keeps(std::string_view point) const {
  const auto fits = [point](const std::string& pattern) { return matches_pattern(pattern, point); };
  return (include.empty() || std::ranges::any_of(include, fits)) && std::ranges::none_of(exclude, fits);
}

}  // namespace meterd::config
