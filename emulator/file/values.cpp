#include "emulator/file/values.hpp"

#include <fmt/core.h>

#include "config/yaml/wording.hpp"

namespace meterd::emulator {
namespace {

using namespace std::chrono_literals;
using config::Faults;
using config::MapReader;
using config::Node;

std::optional<std::chrono::milliseconds> parse_offset(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const std::optional<Duration> length = parse_duration(text);
  if (!length || *length > 4 * ten_years) return std::nullopt;
  return std::chrono::round<std::chrono::milliseconds>(negative ? -*length : *length);
}

}  // namespace

std::optional<double> as_number(const Node& node, double min, double max, Faults& faults) {
  const std::optional<Decimal> number = config::as_decimal(node, faults);
  if (!number) return std::nullopt;
  if (number->to_double() >= min && number->to_double() <= max) return number->to_double();
  config::reject(node, fmt::format("is out of range; give {} to {}", min, max), faults);
  return std::nullopt;
}

std::optional<double> read_number(MapReader& map, std::string_view key, double min, double max) {
  return read(map, key, [&](const Node& node, Faults& faults) { return as_number(node, min, max, faults); });
}

std::optional<int> as_phase(const Node& node, Faults& faults) {
  const auto index = config::as_choice(node, {"l1", "l2", "l3"}, faults);
  return index ? std::optional(static_cast<int>(*index)) : std::nullopt;
}

std::optional<std::chrono::milliseconds> as_offset(const Node& node, Faults& faults) {
  const std::optional<std::string> text = config::as_text(node, faults);
  const auto offset = text ? parse_offset(*text) : std::nullopt;
  if (text && !offset) config::reject(node, "is not valid; write it as 90s or -2h, within 40 years", faults);
  return offset;
}

std::optional<WallTime> read_time(MapReader& map, std::string_view key, const Setting& setting) {
  const std::optional<std::string> text = map.text(key);
  if (!text) return std::nullopt;
  if (const auto offset = parse_offset(*text)) return setting.start + *offset;
  const std::optional<WallTime> time = parse_time_in(setting.timezone, *text);
  if (!time)
    config::reject(*map.get(key), "is not a time; write it as 30s, -2d or 2026-03-01T08:00:00", map.faults());
  return time;
}

std::optional<std::set<int>> as_channels(const Node& node, Faults& faults) {
  std::set<int> channels;
  for (const Node* item : config::as_list(&node, faults)) {
    if (const auto channel = config::as_integer(*item, 1, 999, faults))
      channels.insert(static_cast<int>(*channel));
  }
  return channels;
}

Window read_window(MapReader& map) {
  Window window;
  assign(window.after, map.duration("after", 0s, ten_years));
  window.length = map.duration("for", 1ms, ten_years);
  assign(window.every, map.duration("every", 10ms, ten_years));
  if (window.every > 0s && (!window.length || *window.length >= window.every)) {
    config::complain(*map.get("every"), "this leaves no time between; add a shorter 'for'", map.faults());
  }
  return window;
}

}  // namespace meterd::emulator
