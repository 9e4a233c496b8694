#include "drivers/format/pattern.hpp"

#include <fmt/core.h>

#include <optional>
#include <string_view>

#include "config/values.hpp"
#include "core/text.hpp"

namespace meterd::drivers::format {
namespace {

constexpr std::size_t max_pattern_bytes = 4096;
constexpr std::size_t max_name_bytes = 100;

/// The alternatives in "l1,l2", "2..51" or "_t1.._t8".
std::optional<std::vector<std::string>> alternatives_in(std::string_view list) {
  std::vector<std::string> alternatives;
  for (std::size_t start = 0; start <= list.size() && alternatives.size() <= max_points;) {
    const std::size_t comma = std::min(list.find(',', start), list.size());
    const std::string_view item = trim(list.substr(start, comma - start));
    start = comma + 1;
    const std::size_t dots = item.find("..");
    if (dots == std::string_view::npos) {
      alternatives.emplace_back(item);
      continue;
    }
    const std::string stem(item.substr(0, std::min(item.find_first_of("0123456789"), dots)));
    const std::string_view end = trim(item.substr(dots + 2));
    if (!end.starts_with(stem)) return std::nullopt;
    const auto first = config::parse_integer(item.substr(stem.size(), dots - stem.size()));
    const auto last = config::parse_integer(end.substr(stem.size()));
    if (!first || !last || std::min(*first, *last) < 0 || std::max(*first, *last) > 9999) return std::nullopt;
    const int step = *first <= *last ? 1 : -1;
    for (auto number = *first; number != *last + step; number += step)
      alternatives.push_back(stem + std::to_string(number));
  }
  return alternatives;
}

/// Each stem followed by each part. Nothing if a name grows too long.
std::optional<std::vector<Expansion>> extended(const std::vector<Expansion>& stems,
                                               const std::vector<std::string>& parts, bool braces) {
  std::vector<Expansion> names;
  for (const Expansion& stem : stems) {
    for (std::size_t choice = 0; choice < parts.size(); ++choice) {
      Expansion& name = names.emplace_back(stem);
      name.name = braces && parts[choice] == "_" ? "_" : name.name + parts[choice];
      if (name.name.size() > max_name_bytes) return std::nullopt;
      if (braces) name.choices.push_back(choice);
    }
  }
  return names;
}

/// Expands the word at the front of `text` and takes it off. Nothing if it is malformed or too large.
std::optional<std::vector<Expansion>> take_word(std::string_view& text) {
  std::optional names = std::vector<Expansion>(1);
  while (names && !text.empty() && text.front() != ' ') {
    const bool braces = text.front() == '{';
    const std::size_t end = braces ? text.find('}') : std::min(text.find_first_of("{ "), text.size());
    if (end == std::string_view::npos) return std::nullopt;
    const auto parts =
        braces ? alternatives_in(text.substr(1, end - 1)) : std::vector{std::string(text.substr(0, end))};
    text.remove_prefix(braces ? end + 1 : end);
    if (!parts || names->size() * parts->size() > max_points || names->front().choices.size() > 8)
      return std::nullopt;
    names = extended(*names, *parts, braces);
  }
  return names;
}

}  // namespace

std::vector<Expansion> expand(const config::Node& node, config::Faults& faults) {
  std::vector<Expansion> names;
  const std::size_t faults_before = faults.size();
  for (const config::Node* item : config::as_list(&node, faults)) {
    const std::string pattern = config::as_line(*item, max_pattern_bytes, faults).value_or("");
    for (std::string_view rest = trim(pattern); !rest.empty(); rest = trim(rest)) {
      const auto word = take_word(rest);
      if (!word || names.size() + word->size() > max_points) {
        faults.add(
            *item,
            fmt::format(
                "cannot expand '{}': write braces as {{a,b}}, {{1..8}} or {{_t1.._t8}}, in quotes, for at "
                "most {} names",
                pattern, max_points));
        return {};
      }
      names.insert(names.end(), word->begin(), word->end());
    }
  }
  if (names.empty() && faults.size() == faults_before)
    faults.add(node, fmt::format("'{}' needs at least one name", node.key));
  for (std::size_t position = 0; position < names.size(); ++position) {
    names[position].position = position;
    if (names[position].name.starts_with('_')) names[position].name.clear();
  }
  return names;
}

}  // namespace meterd::drivers::format
