#include <algorithm>
#include <array>
#include <utility>

#include "config/yaml.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/tree.hpp"
#include "config/yaml/typing.hpp"
#include "config/yaml/wording.hpp"

namespace meterd::config {
namespace {

/// Without its comment.
std::string_view line_of(std::string_view text, int number) {
  for (; number > 1; --number) text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  text = text.substr(0, text.find('\n'));
  return text.substr(0, text.find('#'));
}

/// Points a syntax error at its likely cause.
Breakdown traced(Breakdown breakdown, const Proofread& read) {
  if (!breakdown.syntax || breakdown.line < 1) return breakdown;
  if (!read.open_quotes.empty() && read.open_quotes.front() <= breakdown.line) {
    breakdown.text +=
        "; or close the quote that is opened on line " + std::to_string(read.open_quotes.front());
  }
  breakdown.text += lookalike_hint(line_of(read.text, breakdown.line));
  return breakdown;
}

/// The tabs are reported already. If some width for them makes sense of the file, so are its other faults.
std::optional<Node> parse_despite_tabs(const std::string& text, Faults& faults) {
  for (const std::size_t width : std::array<std::size_t, 4>{8, 6, 4, 2}) {
    Faults with_this_width = faults;
    auto result = build_tree(expand_tabs(text, width), with_this_width);
    if (Node* root = std::get_if<Node>(&result)) {
      faults = std::move(with_this_width);
      return std::move(*root);
    }
  }
  return std::nullopt;
}

/// Within brackets yaml-cpp reads all the way ahead before its first event, so the limits must hold
/// beforehand.
std::optional<Breakdown> past_limits(const Proofread& read) {
  if (read.deep_line != 0) return too_deep(read.deep_line);
  const auto starts_value = [](char c) { return c == '[' || c == '{' || c == ',' || c == ':' || c == '?'; };
  if (std::cmp_greater(std::ranges::count_if(read.text, starts_value), max_values)) return too_many_values(0);
  return std::nullopt;
}

}  // namespace

std::optional<Node> parse_yaml(std::string_view content, Faults& faults) {
  const auto text = to_clean_text(content, faults);
  if (!text) return std::nullopt;
  const Proofread read = proofread(*text, max_nesting, faults);
  std::optional<Breakdown> breakdown = past_limits(read);
  if (!breakdown) {
    if (read.tabs) return parse_despite_tabs(read.text, faults);
    auto result = build_tree(read.text, faults);
    if (Node* root = std::get_if<Node>(&result)) return std::move(*root);
    breakdown = traced(std::get<Breakdown>(result), read);
  }
  faults.add(breakdown->line, std::move(breakdown->text));
  return std::nullopt;
}

}  // namespace meterd::config
