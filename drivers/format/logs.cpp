#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "config/values.hpp"
#include "drivers/format/entries.hpp"
#include "drivers/format/fields.hpp"
#include "drivers/format/records.hpp"

namespace meterd::drivers::format {
namespace {

using config::MapReader;
using config::Node;

std::vector<std::string> words_of(const DetailDef& detail) {
  if (!detail.field) return {detail.constant};
  std::vector<std::string> words;
  words.reserve(detail.field->names.size());
  for (const auto& [number, name] : detail.field->names) words.push_back(name);
  return words;
}

DetailDef read_detail(const Node& node, const Location& slot, Scope& scope) {
  DetailDef detail{.key = node.key};
  if (node.kind != Node::Kind::map) {
    detail.constant = config::as_line(node, 100, scope.faults()).value_or("");
    return detail;
  }
  MapReader reader(node, scope.faults());
  if (const Node* layout = reader.get("time")) {
    detail.time = time_at(read_location(reader, scope, &slot), *layout, scope);
    return detail;
  }
  detail.field = read_field(reader, scope, &slot);
  if (node.key == "value") {
    detail.side = read_side(reader).value_or(Side::secondary);
    detail.kilo = reader.boolean("kilo").value_or(false);
  }
  return detail;
}

EventDef read_event(const Node& node, const Location& slot, Scope& scope) {
  static constexpr std::array reserved{"meter",      "group",     "stream",      "seq",
                                       "meter_time", "read_time", "time_trusted"};
  MapReader reader(node, scope.faults());
  EventDef event;
  const Node* type = reader.require("type");
  if (type != nullptr) event.type = read_detail(*type, slot, scope);
  if (!event.type.time.empty() || words_of(event.type).empty())
    scope.faults().add(node, "'type' must be a word, or a field with 'names'");
  const Node* time = reader.require("time");
  event.time = read_time(reader, "time", scope, &slot);
  if (const auto length = reader.integer("length", 1, 200))
    event.length = static_cast<std::uint32_t>(*length);
  for (const Node& member : node.items) {
    if (&member == type || &member == time || &member == reader.get("length")) continue;
    reader.get(member.key);
    if (!is_point_name(member.key) || std::ranges::find(reserved, member.key) != reserved.end()) {
      scope.faults().add(
          member, fmt::format("'{}' cannot name a field of an event; choose another word", member.key));
    }
    const DetailDef& detail = event.details.emplace_back(read_detail(member, slot, scope));
    if (member.key != "point") continue;
    for (const std::string& name : words_of(detail)) checked_point(name, true, member, scope.faults());
  }
  // A value is scaled by its point, so that must be decoded first.
  std::ranges::stable_partition(event.details, [](const DetailDef& detail) { return detail.key != "value"; });
  return event;
}

std::vector<Location> places_of(const EventDef& event) {
  std::vector<Location> places;
  const auto add = [&](const DetailDef& detail) {
    if (detail.field) places.push_back(detail.field->location);
    for (const TimePart& part : detail.time) places.push_back(part.location);
  };
  add({.time = event.time});
  add(event.type);
  std::ranges::for_each(event.details, add);
  return places;
}

void use_slots(const LogDef& log, const Node& node, Scope& scope) {
  std::uint32_t size = scope.dlt645() ? 1 : 2 * log.first.count;
  for (const EventDef& event : log.events) {
    for (const Location& place : places_of(event)) {
      if (!log.first.contains(place.span()))
        return scope.faults().add(node, "every field of a log must lie in its first slot");
      size = std::max(size, place.offset + place.size);
    }
  }
  if (!scope.reserve(log.slots, node)) return;
  for (int slot = 0; slot < log.slots; ++slot) {
    scope.use(Location{log.first.table, log.slot(slot).address, 0, size}, node);
    for (const EventDef& event : log.events) {
      if (event.length) scope.fix_size(log.slot(slot).address, *event.length);
    }
  }
}

}  // namespace

LogDef read_log(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  LogDef log;
  if (const Node* name = reader.require("name"))
    log.name = config::as_line(*name, 40, scope.faults()).value_or("");
  const Location slot = read_location(reader, scope);
  log.slots = read_count(reader, "slots", max_slots);
  if (!scope.dlt645()) reader.require("stride");
  log.stride =
      static_cast<std::uint32_t>(reader.integer("stride", 1, scope.dlt645() ? 0x10000 : 125).value_or(1));
  log.first = {slot.table, slot.address, scope.dlt645() ? 1 : log.stride};
  log.order = reader.choice<LogOrder>("order", {"newest_first", "unknown"}).value_or(LogOrder::newest_first);
  log.notes = scope.read_notes(reader);
  for (const Node* event : read_items(reader, "events")) {
    for (std::string& type : words_of(log.events.emplace_back(read_event(*event, slot, scope)).type)) {
      if (std::ranges::find(log.types, type) == log.types.end()) log.types.push_back(std::move(type));
    }
  }
  use_slots(log, node, scope);
  return log;
}

}  // namespace meterd::drivers::format
