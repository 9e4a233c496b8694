#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "config/values.hpp"
#include "config/yaml.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"

namespace meterd::config {

std::optional<std::string> as_text(const Node& node, Faults& faults) {
  if (node.kind == Node::Kind::scalar) return node.scalar.substr(0, node.scalar.find_last_not_of('\n') + 1);
  if (node.kind == Node::Kind::empty) {
    complain(node, "the value is missing; give one, or remove the entry", faults);
  } else {
    complain(node, "a single value belongs here, not a list or a map; put it in quotes if it is text",
             faults);
  }
  return std::nullopt;
}

std::optional<std::int64_t> as_integer(const Node& node, std::int64_t min, std::int64_t max, Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  const auto value = parse_integer(*text);
  if (value && *value >= min && *value <= max) return value;
  const std::string word = to_lower(trim(*text));
  const bool marked = word.ends_with('h');
  const auto hexadecimal = parse_digits(word.substr(0, word.size() - (marked ? 1 : 0)), 16);
  if (!value && hexadecimal && (marked || (word.front() <= '9' && std::cmp_less_equal(*hexadecimal, max)))) {
    reject(node, fmt::format("is not valid; if it is hexadecimal, write 0x{:04X}", *hexadecimal), faults);
    return std::nullopt;
  }
  reject(
      node,
      fmt::format("is {}; give a whole number from {} to {}", value ? "out of range" : "not valid", min, max),
      faults);
  return std::nullopt;
}

std::optional<Decimal> as_decimal(const Node& node, Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  if (const auto whole = parse_integer(*text)) return Decimal(*whole);
  const auto value = Decimal::parse(trim(*text));
  if (!value) reject(node, "is not a number; write one like 12 or 0.25", faults);
  return value;
}

std::optional<bool> as_bool(const Node& node, Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  const std::string word = to_lower(trim(*text));
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  reject(node, "is not valid; write true or false", faults);
  return std::nullopt;
}

std::optional<Duration> as_duration(const Node& node, Duration min, Duration max, Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  const std::string word = to_lower(trim(*text));
  const auto value = word == "0" ? Duration::zero() : parse_duration(word);
  if (value && *value >= min && *value <= max) return value;
  reject(
      node,
      fmt::format("is {}; give one from {} to {}",
                  value ? "out of range" : "not a duration with its unit, such as 100ms, 5s, 15m, 1h or 30d",
                  format_duration(min), format_duration(max)),
      faults);
  return std::nullopt;
}

std::optional<Decimal> as_power(const Node& node, Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  const std::string word = to_lower(trim(*text));
  constexpr std::array<std::pair<std::string_view, int>, 5> units{
      {{"gw", 9}, {"mw", 6}, {"kw", 3}, {"w", 0}, {"", 0}}};
  const auto& [unit, places] =
      *std::ranges::find_if(units, [&](const auto& u) { return word.ends_with(u.first); });
  if (const auto number = Decimal::parse(trim(std::string_view(word).substr(0, word.size() - unit.size())))) {
    const Decimal watts = number->shifted(places);
    if (watts >= Decimal(1) && watts <= Decimal(1, 11)) return watts;
  }
  reject(node, "is not valid; give a power from 1W to 100GW, such as 15000, 15kW or 1.2MW", faults);
  return std::nullopt;
}

std::optional<std::size_t> as_choice(const Node& node, const std::vector<std::string>& keywords,
                                     Faults& faults) {
  const auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  const std::string word = to_lower(trim(*text));
  for (std::size_t index = 0; index < keywords.size(); ++index) {
    if (to_lower(keywords[index]) == word) return index;
  }
  const std::vector<std::string_view> pieces = split(word, ",;- ");
  const auto is_keyword = [&](std::string_view piece) { return std::ranges::count(keywords, piece) != 0; };
  if (pieces.size() > 1 && std::ranges::all_of(pieces, is_keyword)) {
    reject(node,
           "is not one word; if a list is allowed here, name every item in square brackets, with no range",
           faults);
  } else {
    reject(node, "is unknown; " + suggestion(word, keywords), faults);
  }
  return std::nullopt;
}

std::vector<const Node*> as_list(const Node* node, Faults& faults) {
  if (node == nullptr || node->kind == Node::Kind::empty) return {};
  if (node->kind == Node::Kind::scalar) return {node};
  if (node->kind == Node::Kind::map) {
    complain(*node, "a list belongs here; start each item with '- '", faults);
    return {};
  }
  std::vector<const Node*> items;
  items.reserve(node->items.size());
  for (const Node& item : node->items) items.push_back(&item);
  return items;
}

}  // namespace meterd::config
