#include "config/notation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <vector>

#include "config/values.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

/// One side of a transformer.
struct Rating {
  Decimal number;
  char unit = 0;  ///< 'a' or 'v', if one is written
  int prefix = 0;
};

std::optional<Rating> parse_rating(std::string_view text) {
  Rating rating;
  const std::string lower = to_lower(trim(text));
  std::string_view rest = lower;
  if (rest.ends_with('a') || rest.ends_with('v')) {
    rating.unit = rest.back();
    rest.remove_suffix(1);
    if (rest.ends_with('k')) rating.prefix = 3;
    if (rest.ends_with('m')) rating.prefix = -3;
    if (rating.prefix != 0) rest.remove_suffix(1);
  }
  const std::optional<Decimal> number = Decimal::parse(trim(rest));
  if (!number) return std::nullopt;
  rating.number = *number;
  return rating;
}

/// "8", "08", "0530" or "5:30".
std::optional<std::chrono::minutes> parse_offset(std::string_view text) {
  const std::size_t colon = text.find(':');
  const std::size_t hour_digits = text.size() > 2 ? std::min(colon, text.size() - 2) : text.size();
  const std::string_view rest = text.substr(colon == hour_digits ? colon + 1 : hour_digits);
  const auto hours = parse_digits(text.substr(0, hour_digits), 10);
  const auto minutes = rest.empty() ? std::optional<std::uint64_t>(0) : parse_digits(rest, 10);
  if (!hours || !minutes || *hours > 14 || *minutes > 59 || *hours * 60 + *minutes > 14 * 60)
    return std::nullopt;
  return std::chrono::minutes((*hours * 60) + *minutes);
}

/// As the time zone database writes nearly all its names.
std::string capitalised(std::string lower) {
  bool starts_word = true;
  for (char& c : lower) {
    if (c == ' ') c = '_';
    if (starts_word) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
    starts_word = c == '/' || c == '_';
  }
  return lower;
}

/// The characters of `name` from `first` to `last`, in lower case and sorted.
std::string sorted_among(std::string_view name, char first, char last) {
  std::string chosen = to_lower(name);
  std::erase_if(chosen, [&](char c) { return c < first || c > last; });
  std::ranges::sort(chosen);
  return chosen;
}

/// Characters may be swapped or left out. Another digit or letter makes another meter, which may even have
/// another number of phases.
bool may_be_slip_for(std::string_view word, std::string_view model) {
  const std::string digits = sorted_among(word, '0', '9');
  return digits.empty() ||
         (digits == sorted_among(model, '0', '9') &&
          std::ranges::includes(sorted_among(model, 'a', 'z'), sorted_among(word, 'a', 'z')));
}

}  // namespace

std::optional<Ratio> parse_ratio(std::string_view text, std::optional<char> unit) {
  const std::size_t slash = text.find_first_of("/:");
  if (slash == std::string_view::npos) return Ratio::parse(text);
  const std::optional<Rating> primary = parse_rating(text.substr(0, slash));
  const std::optional<Rating> secondary = parse_rating(text.substr(slash + 1));
  if (!primary || !secondary) return std::nullopt;
  for (const char written : {primary->unit, secondary->unit}) {
    if (written == 0) continue;
    if (unit && written != *unit) return std::nullopt;
    unit = written;
  }
  // "10kV/100" may end in volts or in kilovolts, and "100/50mA" begin with amperes or milliamperes.
  if ((primary->prefix != 0 && secondary->unit == 0) || (primary->unit == 0 && secondary->prefix < 0))
    return std::nullopt;
  const int primary_prefix = primary->unit == 0 ? secondary->prefix : primary->prefix;
  return Ratio::of(primary->number.shifted(primary_prefix), secondary->number.shifted(secondary->prefix));
}

std::string doubt_about_dots(std::string_view text) {
  // meterd itself prints such numbers.
  if (Decimal::parse(text) && !text.ends_with('0')) return {};
  while (!text.empty()) {
    const std::string_view number = text.substr(0, text.find_first_not_of("0123456789."));
    text.remove_prefix(std::max<std::size_t>(number.size(), 1));
    const std::size_t dot = number.find('.');
    const std::optional<Decimal> value = Decimal::parse(number);
    if (!value || dot < 1 || dot > 3 || number.size() != dot + 4 || number.front() == '0') continue;
    if (const std::string unit = to_lower(trim(text)); unit.starts_with("kv") && !unit.starts_with("kva"))
      continue;
    return fmt::format(
        "has {}, but the dot is a decimal point, and no separator for thousands; write {} or {}", number,
        value->shifted(3).to_string(),
        number.ends_with('0') ? value->to_string() : std::string(number) + "0");
  }
  return {};
}

std::string doubt_about_ratio(std::string_view text, Ratio ratio) {
  if (std::string doubt = doubt_about_dots(text); !doubt.empty()) return doubt;
  if (ratio.numerator() >= ratio.denominator() || text.find_first_of("/:") == std::string_view::npos)
    return {};
  return fmt::format(
      "would make every value smaller; write the primary side first and in the same unit, or write {} if you "
      "mean that",
      ratio.to_decimal().to_string());
}

std::optional<ManualRegister> parse_manual_register(std::string_view text) {
  text = trim(text);
  if (text.size() == 6 && text.starts_with('0')) text.remove_prefix(1);
  if (text.size() < 3 || (text[0] != '3' && text[0] != '4')) return std::nullopt;
  const bool set_apart = text[1] == 'x' || text[1] == 'X' || text[1] == ':';
  if (!set_apart && text.size() != 5 && text.size() != 6) return std::nullopt;
  const std::uint64_t number = parse_digits(text.substr(set_apart ? 2 : 1), 10).value_or(0);
  if (number < 1 || number > 0x10000) return std::nullopt;
  return ManualRegister{text[0] == '3' ? "input" : "holding", static_cast<std::uint32_t>(number - 1)};
}

std::optional<Zone> parse_zone(std::string_view text) {
  if (std::optional<Zone> exact = Zone::named(text)) return exact;
  const std::string lower = to_lower(text);
  std::string_view rest = lower;
  if (rest.starts_with("utc") || rest.starts_with("gmt")) rest = trim(rest.substr(3));
  if (rest.empty()) return lower.empty() ? std::nullopt : std::optional(Zone());
  if (!rest.starts_with('+') && !rest.starts_with('-')) return Zone::named(capitalised(lower));
  const auto offset = parse_offset(trim(rest.substr(1)));
  if (!offset) return std::nullopt;
  return Zone::fixed(rest.starts_with('-') ? -*offset : *offset);
}

std::optional<std::int64_t> parse_baud(std::string_view text) {
  const std::string lower = to_lower(trim(text));
  std::string_view rest = lower;
  for (const std::string_view unit : {"bps", "baud", "bit/s", "bd"}) {
    if (rest.ends_with(unit)) rest = trim(rest.substr(0, rest.size() - unit.size()));
  }
  if (!rest.ends_with('k')) return parse_integer(rest);
  const std::optional<Decimal> thousands = Decimal::parse(trim(rest.substr(0, rest.size() - 1)));
  return thousands ? std::optional(thousands->shifted(3).to_integer()) : std::nullopt;
}

std::string no_driver_for(std::string_view name, std::span<const std::string> models) {
  std::vector<std::string> alike;
  std::optional<std::string> guess;
  // A brand may stand in front.
  for (const std::string_view word : {name, name.substr(name.rfind(' ') + 1)}) {
    alike.assign(models.begin(), models.end());
    std::erase_if(alike, [&](const std::string& model) { return !may_be_slip_for(word, model); });
    if (!guess) guess = nearest(word, alike);
  }
  return fmt::format(
      "there is no driver for {}{}{} `meterd models` lists the models, `meterd scan` tells whether a meter "
      "answers like one of them, and docs/writing-a-driver.md shows how to add a model",
      in_quotes(name), lookalike_hint(name), guess ? fmt::format("; did you mean '{}'?", *guess) : ".");
}

}  // namespace meterd::config
