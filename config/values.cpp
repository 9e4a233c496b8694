#include "config/values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <limits>

#include "config/notation.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::size_t max_name_bytes = 128;
constexpr std::size_t dlt645_digits = 12;
constexpr Address dlt645_broadcast = 0x999999999999;

/// Control characters and non-characters, for which an MQTT broker drops the connection.
bool is_unprintable(std::string_view character) {
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(character[at]); };
  switch (character.size()) {
    case 1: return byte(0) < 0x20 || byte(0) == 0x7F;
    case 2: return byte(0) == 0xC2 && byte(1) < 0xA0;
    case 3:
      return (character >= "\xEF\xB7\x90" && character <= "\xEF\xB7\xAF") || character >= "\xEF\xBF\xBE";
    case 4: return (byte(1) & 0x0FU) == 0x0F && byte(2) == 0xBF && byte(3) >= 0xBE;
    default: return true;
  }
}

bool is_printable(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (is_unprintable(text.substr(0, length))) return false;
    text.remove_prefix(length);
  }
  return true;
}

/// Text that `parse` must accept; `advice` says what that is.
template <typename Parse>
auto as_parsed(const Node& node, Faults& faults, std::string_view advice, Parse parse) {
  const auto text = as_text(node, faults);
  auto value = text ? parse(trim(*text)) : std::nullopt;
  if (text && !value) reject(node, advice, faults);
  return value;
}

std::optional<std::int64_t> parse_size(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::int64_t>, 9> units{{{"b", 1},
                                                                            {"kb", 1'000},
                                                                            {"mb", 1'000'000},
                                                                            {"gb", 1'000'000'000},
                                                                            {"tb", 1'000'000'000'000},
                                                                            {"kib", 1LL << 10U},
                                                                            {"mib", 1LL << 20U},
                                                                            {"gib", 1LL << 30U},
                                                                            {"tib", 1LL << 40U}}};
  const std::size_t split_at = std::min(text.find_first_not_of("0123456789."), text.size());
  const auto number = Decimal::parse(text.substr(0, split_at));
  const std::string unit = to_lower(trim(text.substr(split_at)));
  for (const auto& [name, bytes] : units) {
    if (number && (unit.empty() || unit == name || unit + "b" == name))
      return (*number * Decimal(bytes)).to_integer();
  }
  return std::nullopt;
}

std::string format_size(std::int64_t bytes) {
  constexpr std::array units{"B", "kB", "MB", "GB", "TB"};
  std::size_t unit = 0;
  for (; unit + 1 < units.size() && bytes != 0 && bytes % 1000 == 0; ++unit) bytes /= 1000;
  return fmt::format("{}{}", bytes, units.at(unit));
}

std::optional<int> as_baud(const Node& node, Faults& faults) {
  if (const std::vector<std::string_view> parts = split(node.scalar, " ,-/");
      parts.size() > 1 && parts[1].starts_with('8')) {
    complain(node, "give the speed alone, such as 9600; for 8E1, add parity E and stop_bits 1", faults);
    return std::nullopt;
  }
  Node number = node;
  if (const auto parsed = parse_baud(node.scalar); parsed && !parse_integer(node.scalar))
    number.scalar = std::to_string(*parsed);
  const auto baud = as_integer(number, 300, 921600, faults);
  return baud ? std::optional(static_cast<int>(*baud)) : std::nullopt;
}

std::optional<Parity> as_parity(const Node& node, Faults& faults) {
  const std::vector<std::string> words{"none", "even", "odd"};
  Node named = node;
  const std::string typed = to_lower(trim(node.scalar));
  for (const std::string& word : words) {
    if (typed == word.substr(0, 1) || (typed == "no" && word == "none")) named.scalar = word;
  }
  if (typed.size() == 3 && typed[0] == '8') {
    reject(node, "holds the stop bits too; write the letter alone, and stop_bits if there are 2", faults);
    return std::nullopt;
  }
  const auto index = as_choice(named, words, faults);
  return index ? std::optional(static_cast<Parity>(*index)) : std::nullopt;
}

/// An address may be copied from a browser, or written like a broker's.
std::string_view without_scheme(std::string_view text, std::string_view scheme) {
  if (!to_lower(text).starts_with(scheme)) return text;
  text.remove_prefix(scheme.size());
  if (text.ends_with('/')) text.remove_suffix(1);
  return text;
}

}  // namespace

std::optional<std::int64_t> parse_integer(std::string_view text) {
  text = trim(text);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  const auto magnitude = hexadecimal ? parse_digits(text.substr(2), 16) : parse_digits(text, 10);
  constexpr std::uint64_t largest = std::numeric_limits<std::int64_t>::max();
  if (!magnitude || *magnitude > largest + (negative ? 1 : 0)) return std::nullopt;
  return static_cast<std::int64_t>(negative ? 0 - *magnitude : *magnitude);
}

std::optional<Range> parse_range(std::string_view text, std::uint32_t highest) {
  const std::size_t dots = text.find("..");
  const auto first = parse_integer(text.substr(0, dots));
  const auto last = dots == std::string_view::npos ? first : parse_integer(text.substr(dots + 2));
  if (!first || !last || *first < 0 || *last < *first || *last > highest) return std::nullopt;
  if (*last - *first == std::numeric_limits<std::uint32_t>::max()) return std::nullopt;
  return Range{static_cast<std::uint32_t>(*first), static_cast<std::uint32_t>(*last - *first + 1)};
}

std::optional<Address> parse_address(Protocol protocol, std::string_view text) {
  if (!is_dlt645(protocol)) {
    const auto unit = parse_integer(text);
    return unit && *unit >= 0 && *unit <= 255 ? std::optional(static_cast<Address>(*unit)) : std::nullopt;
  }
  text = trim(text);
  const auto address = text.size() <= dlt645_digits ? parse_digits(text, 16) : std::nullopt;
  // AA in front is a wildcard, which other meters would answer too.
  return address && *address >> 40U == 0xAA ? std::nullopt : address;
}

std::optional<std::string> as_line(const Node& node, std::size_t max_bytes, Faults& faults) {
  auto text = as_text(node, faults);
  if (!text) return std::nullopt;
  if (text->empty()) {
    complain(node, "the text is empty; give one, or remove the entry", faults);
  } else if (text->size() > max_bytes) {
    complain(node, fmt::format("the text is too long; the limit is {} bytes", max_bytes), faults);
  } else if (!is_printable(*text)) {
    complain(node,
             "the text holds a line break, a tab or another character that is not printable UTF-8; remove it",
             faults);
  } else {
    return text;
  }
  return std::nullopt;
}

std::optional<Address> as_address(const Node& node, Protocol protocol, bool modbus_tcp, Faults& faults) {
  std::string advice =
      "is not a DL/T 645 address; give the nameplate's number, up to 12 decimal digits or A to F, but not "
      "the wildcards 999999999999 and AA in front";
  if (!is_dlt645(protocol)) {
    advice = fmt::format("is {}; give a slave address from 1 to 247{}",
                         parse_integer(node.scalar) ? "out of range" : "not valid",
                         modbus_tcp ? " (Modbus TCP also has 0 and 248 to 255)" : "");
  }
  return as_parsed(node, faults, advice, [&](std::string_view text) -> std::optional<Address> {
    const auto address = parse_address(protocol, text);
    if (!address || *address == dlt645_broadcast) return std::nullopt;
    return is_dlt645(protocol) || modbus_tcp || (*address >= 1 && *address <= 247) ? address : std::nullopt;
  });
}

std::optional<Ratio> as_ratio(const Node& node, Faults& faults) {
  const std::string key = to_lower(node.key);
  std::optional<char> unit;
  if (key == "pt" || key == "ct") unit = key == "pt" ? 'v' : 'a';
  std::string advice = fmt::format(
      "is not a transformer's ratio; give a number above 0, such as 20, or primary/secondary, such as {}, "
      "with no units or with both",
      unit == 'v' ? "10000/100 or 10kV/100V" : "100/5 or 100A/5A");
  if (node.scalar.find("√3") != std::string::npos) advice += ". Leave out a √3 that stands on both sides";
  if (unit == 'a' && to_lower(node.scalar).ends_with('v'))
    advice += ". For a CT with a voltage output, see how the meter's manual states its ratio";
  return as_parsed(node, faults, advice, [&](std::string_view text) { return parse_ratio(text, unit); });
}

std::optional<Zone> as_zone(const Node& node, Faults& faults) {
  return as_parsed(node, faults,
                   "is not a known time zone; give a name such as Asia/Shanghai or an offset such as +08:00",
                   parse_zone);
}

std::optional<WordOrder> as_word_order(const Node& node, Faults& faults) {
  const auto index = as_choice(node, {"high_first", "low_first"}, faults);
  return index ? std::optional(static_cast<WordOrder>(*index)) : std::nullopt;
}

std::optional<WiringChoice> as_wiring(const Node& node, Faults& faults) {
  static constexpr std::array<WiringChoice, 4> choices{{{false, 3}, {true, 3}, {false, 1}, {false, 2}}};
  const auto index = as_choice(node, {"3p4w", "3p3w", "1p2w", "1p3w"}, faults);
  return index ? std::optional(choices.at(*index)) : std::nullopt;
}

std::optional<std::int64_t> as_size(const Node& node, std::int64_t min, std::int64_t max, Faults& faults) {
  const std::string advice = fmt::format("is not valid; give a size from {} to {}, such as 500MB or 4GB",
                                         format_size(min), format_size(max));
  return as_parsed(node, faults, advice, [&](std::string_view text) {
    const auto bytes = parse_size(text);
    return bytes && *bytes >= min && *bytes <= max ? bytes : std::nullopt;
  });
}

std::optional<Endpoint> as_endpoint(const Node& node, std::uint16_t default_port, Faults& faults) {
  return as_parsed(node, faults,
                   "is not valid; write HOST:PORT, such as 192.0.2.10:502, with a port from 1 to 65535 and "
                   "no zeros in front of a number",
                   [&](std::string_view text) {
                     const auto endpoint = Endpoint::parse(without_scheme(text, "tcp://"), default_port);
                     return endpoint && endpoint->port != 0 ? endpoint : std::nullopt;
                   });
}

std::optional<Endpoint> as_listen(const Node& node, std::uint16_t default_port, Faults& faults) {
  return as_parsed(node, faults,
                   "is not valid; write HOST:PORT, such as 127.0.0.1:8645, with a port from 1 to 65535",
                   [&](std::string_view text) {
                     return Endpoint::parse_listen(without_scheme(text, "http://"), default_port);
                   });
}

std::optional<std::string> as_name(const Node& node, Faults& faults) {
  auto name = as_line(node, max_name_bytes, faults);
  if (!name) return std::nullopt;
  if (name->find_first_of("/+#") != std::string::npos) {
    complain(node,
             in_quotes(*name) + " holds '/', '+' or '#', which have a meaning in MQTT topics; use '-' or '_'",
             faults);
  } else if (*name == "." || *name == ".." || trim(*name) != *name) {
    complain(node, in_quotes(*name) + " cannot be a name; use letters or digits, and no space at either end",
             faults);
  } else {
    return name;
  }
  return std::nullopt;
}

LineSettings LineChoice::over(LineSettings base) const {
  return {baud.value_or(base.baud), parity.value_or(base.parity), stop_bits.value_or(base.stop_bits)};
}

LineChoice read_line(MapReader& map, const LineChoice& inherited) {
  LineChoice line = inherited;
  if (const auto baud = read(map, "baud", as_baud)) line.baud = baud;
  if (const auto parity = read(map, "parity", as_parity)) line.parity = parity;
  if (const auto stop_bits = map.integer("stop_bits", 1, 2)) line.stop_bits = static_cast<int>(*stop_bits);
  return line;
}

}  // namespace meterd::config
