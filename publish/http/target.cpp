#include "publish/http/target.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"

namespace meterd::http {
namespace {

std::string percent_decode(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      plain += text[i];
      continue;
    }
    const auto byte = i + 2 < text.size() ? parse_digits(text.substr(i + 1, 2), 16) : std::nullopt;
    if (!byte)
      throw UsageError("a % must be followed by two hexadecimal digits; write a percent sign as %25");
    plain += static_cast<char>(*byte);
    i += 2;
  }
  return plain;
}

/// Forms write a space as '+', but people leave the '+' of an offset as it is. After a date it is a space.
std::string with_space_after_date(std::string_view value) {
  constexpr std::size_t date_size = 10;
  std::string text(value);
  if (text.find('+') == date_size && parse_local_time(value.substr(0, date_size))) text[date_size] = ' ';
  return text;
}

std::string listed(std::initializer_list<std::string_view> words) {
  return join(std::vector<std::string>(words.begin(), words.end()), ", ");
}

}  // namespace

bool is_unreserved(char character) {
  return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z') ||
         (character >= '0' && character <= '9') ||
         std::string_view("-._~").find(character) != std::string_view::npos;
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  for (const char character : text) {
    if (is_unreserved(character)) {
      encoded += character;
    } else {
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(character));
    }
  }
  return encoded;
}

Query::Query(std::string_view text) {
  for (const std::string_view pair : split(text, "&")) {
    const std::size_t equals = pair.find('=');
    const std::string name = percent_decode(pair.substr(0, equals));
    const std::string_view value = equals == std::string_view::npos ? "" : pair.substr(equals + 1);
    if (!values_.emplace(name, percent_decode(with_space_after_date(value))).second) {
      throw UsageError(fmt::format("the parameter '{}' is given twice", name));
    }
  }
}

void Query::allow_only(std::initializer_list<std::string_view> names) const {
  for (const auto& entry : values_) {
    if (std::ranges::find(names, entry.first) != names.end()) continue;
    throw UsageError(fmt::format("unknown parameter '{}'; known here: {}", entry.first, listed(names)));
  }
}

std::optional<std::string> Query::text(const std::string& name) const {
  const auto entry = values_.find(name);
  return entry == values_.end() ? std::nullopt : std::optional(entry->second);
}

std::string Query::choice(const std::string& name, std::initializer_list<std::string_view> choices) const {
  std::string chosen = text(name).value_or(std::string(*choices.begin()));
  if (std::ranges::find(choices, chosen) == choices.end()) {
    throw UsageError(fmt::format("{} must be one of: {}", name, listed(choices)));
  }
  return chosen;
}

std::optional<std::uint64_t> Query::number(const std::string& name, std::uint64_t least,
                                           std::uint64_t most) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = parse_digits(*given, 10);
  if (!value || *value < least || *value > most) {
    throw UsageError(fmt::format("{} must be a whole number from {} to {}", name, least, most));
  }
  return value;
}

std::optional<WallTime> Query::time(const std::string& name, const Zone& zone) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = parse_time_in(zone, *given);
  if (!value) {
    throw UsageError(
        fmt::format("{} must be a time such as 2026-03-01T08:00:00Z, or a date such as 2026-03-01", name));
  }
  return value;
}

std::string Query::with(const std::string& name, std::uint64_t value) const {
  std::string encoded;
  for (const auto& [other, content] : values_) {
    if (other != name) encoded += percent_encode(other) + '=' + percent_encode(content) + '&';
  }
  return fmt::format("{}{}={}", encoded, name, value);
}

Target Target::parse(std::string_view text) {
  const std::size_t mark = text.find('?');
  Target target;
  for (const std::string_view segment : split(text.substr(0, mark), "/")) {
    target.path.push_back(percent_decode(segment));
  }
  if (mark != std::string_view::npos) target.query = Query(text.substr(mark + 1));
  return target;
}

std::string Target::link_to_next(const std::string& parameter, std::uint64_t value) const {
  std::string encoded;
  for (const std::string& segment : path) encoded += '/' + percent_encode(segment);
  return fmt::format("<{}?{}>; rel=\"next\"", encoded, query.with(parameter, value));
}

}  // namespace meterd::http
