#include "config/yaml/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::size_t longest_quote = 80;

constexpr auto lookalikes = std::to_array<Lookalike>(
    {{"：", ":"},     {"，", ","},     {"、", ","},     {"；", ","}, {"｛", "{"}, {"｝", "}"},  {"［", "["},
     {"］", "]"},     {"【", "["},     {"】", "]"},     {"“", "\""}, {"”", "\""}, {"＂", "\""}, {"‘", "'"},
     {"’", "'"},      {"－", "-"},     {"—", "-"},      {"–", "-"},  {"＃", "#"}, {"／", "/"},  {"．", "."},
     {"。", "."},     {"＋", "+"},     {"％", "%"},     {"＊", "*"}, {"０", "0"}, {"１", "1"},  {"２", "2"},
     {"３", "3"},     {"４", "4"},     {"５", "5"},     {"６", "6"}, {"７", "7"}, {"８", "8"},  {"９", "9"},
     {"\u3000", " "}, {"\u00A0", " "}, {"\u200B", " "}, {"−", "-"}});

/// What manuals and other programs call our keys and keywords.
constexpr auto synonyms =
    std::to_array<std::pair<std::string_view, std::string_view>>({{"slave", "address"},
                                                                  {"slave_id", "address"},
                                                                  {"slave_address", "address"},
                                                                  {"unit_id", "address"},
                                                                  {"device", "serial"},
                                                                  {"host", "tcp"},
                                                                  {"ip", "tcp"},
                                                                  {"host", "url"},
                                                                  {"broker", "url"},
                                                                  {"dashboard", "http"},
                                                                  {"ct_ratio", "ct"},
                                                                  {"pt_ratio", "pt"},
                                                                  {"off", "none"},
                                                                  {"false", "none"},
                                                                  {"abcd", "high_first"},
                                                                  {"cdab", "low_first"},
                                                                  {"uint16", "u16"},
                                                                  {"uint32", "u32"},
                                                                  {"float", "f32"},
                                                                  {"float32", "f32"},
                                                                  {"uint64", "u64"},
                                                                  {"double", "f64"},
                                                                  {"s8", "i8"},
                                                                  {"s16", "i16"},
                                                                  {"s32", "i32"},
                                                                  {"s64", "i64"},
                                                                  {"int8", "i8"},
                                                                  {"int16", "i16"},
                                                                  {"int32", "i32"},
                                                                  {"int64", "i64"}});

bool has_comma_in_number(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const std::size_t comma = text.find(',');
  // As in 192,168,1,10.
  if (comma != text.rfind(',') && text.size() - text.rfind(',') < 4) return false;
  return comma > 0 && comma != std::string_view::npos && comma + 1 < text.size() &&
         is_digit(text[comma - 1]) && is_digit(text[comma + 1]);
}

}  // namespace

const Lookalike* lookalike_at(std::string_view text) {
  if (text.empty() || static_cast<unsigned char>(text.front()) < 0x80) return nullptr;
  for (const Lookalike& lookalike : lookalikes) {
    if (text.starts_with(lookalike.character)) return &lookalike;
  }
  return nullptr;
}

std::string advice_on(const Lookalike& lookalike) {
  if (lookalike.plain == " ") return "a full-width or non-breaking space; type an ordinary space instead";
  return fmt::format(
      "the {} '{}' is not the ASCII '{}'; type that instead",
      lookalike.plain == "-" && display_width(lookalike.character) == 1 ? "typographic" : "full-width",
      lookalike.character, lookalike.plain);
}

std::string lookalike_hint(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (const Lookalike* lookalike = lookalike_at(text)) return fmt::format(" ({})", advice_on(*lookalike));
  }
  return {};
}

std::string in_quotes(std::string_view text) {
  std::string out = "'";
  while (!text.empty() && out.size() <= longest_quote) {
    const std::size_t length = utf8_length(text);
    const bool printable = length > 0 && static_cast<unsigned char>(text.front()) >= 0x20;
    out += printable ? text.substr(0, length) : "?";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return out + (text.empty() ? "'" : "...'");
}

std::string suggestion(std::string_view word, std::span<const std::string> candidates) {
  if (word.size() <= longest_quote) {
    for (const auto& [theirs, ours] : synonyms) {
      if (to_lower(word) == theirs && std::ranges::count(candidates, ours) != 0)
        return fmt::format("did you mean '{}'?", ours);
    }
    if (const auto close = nearest(to_lower(word), candidates))
      return fmt::format("did you mean '{}'?", *close);
  }
  return candidates.empty() ? "remove it" : "use one of: " + join(candidates, ", ");
}

void complain(const Node& node, std::string_view text, Faults& faults) {
  faults.add(node, node.key.empty() ? std::string(text) : fmt::format("{}: {}", node.key, text));
}

void reject(const Node& node, std::string_view text, Faults& faults) {
  const std::string hint =
      has_comma_in_number(node.scalar)
          ? " (a number has no comma; write a decimal point, and no separator for thousands)"
          : lookalike_hint(node.scalar);
  complain(node, fmt::format("{} {}{}", in_quotes(node.scalar), text, hint), faults);
}

}  // namespace meterd::config
