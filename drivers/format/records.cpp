#include "drivers/format/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "config/values.hpp"
#include "drivers/format/entries.hpp"
#include "drivers/format/fields.hpp"
#include "drivers/records.hpp"

namespace meterd::drivers::format {
namespace {

using config::MapReader;
using config::Node;

constexpr std::int64_t max_slots = 1000;

int required(MapReader& reader, std::string_view key, std::int64_t max) {
  reader.require(key);
  return static_cast<int>(reader.integer(key, 1, max).value_or(1));
}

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
  if (const Node* type = reader.require("type")) event.type = read_detail(*type, slot, scope);
  if (reader.require("time") != nullptr) event.time = read_time(reader, "time", scope, &slot);
  if (const auto length = reader.integer("length", 1, 200))
    event.length = static_cast<std::uint32_t>(*length);
  for (const Node& member : node.items) {
    if (member.key == "type" || member.key == "time" || member.key == "length") continue;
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

WaveformKind read_kind(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  WaveformKind kind{.scale = reader.decimal("scale").value_or(Decimal(1)),
                    .side = read_side(reader).value_or(Side::secondary)};
  if (kind.scale < Decimal(1, -9) || kind.scale > Decimal(1, 9))
    scope.faults().add(node, "'scale' must lie between 1e-9 and 1e9");
  if (const Node* triggers = reader.require("triggers")) {
    for (const Expansion& trigger : expand(*triggers, scope.faults())) kind.triggers.push_back(trigger.name);
  }
  const Node* channels = reader.require("channels");
  if (channels == nullptr) return kind;
  for (const Expansion& name : expand(*channels, scope.faults())) {
    if (const Point* point = checked_point(name.name, true, *channels, scope.faults()))
      kind.channels.push_back(point);
  }
  if (kind.channels.size() > 16) scope.faults().add(*channels, "a recording may have 16 channels");
  return kind;
}

}  // namespace

LogDef read_log(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  LogDef log;
  if (const Node* name = reader.require("name"))
    log.name = config::as_line(*name, 40, scope.faults()).value_or("");
  const Location slot = read_location(reader, scope);
  log.slots = required(reader, "slots", max_slots);
  if (!scope.dlt645()) reader.require("stride");
  log.stride =
      static_cast<std::uint32_t>(reader.integer("stride", 1, scope.dlt645() ? 0x10000 : 125).value_or(1));
  log.first = {slot.table, slot.address, scope.dlt645() ? 1 : log.stride};
  log.order = reader.choice<LogOrder>("order", {"newest_first", "unknown"}).value_or(LogOrder::newest_first);
  log.notes = scope.read_notes(reader);
  for (const Node* event : config::as_list(reader.require("events"), scope.faults())) {
    for (std::string& type : words_of(log.events.emplace_back(read_event(*event, slot, scope)).type)) {
      if (std::ranges::find(log.types, type) == log.types.end()) log.types.push_back(std::move(type));
    }
  }
  use_slots(log, node, scope);
  return log;
}

HistoryDef read_history(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  HistoryDef history;
  history.record = reader.text("record").value_or("energy");
  if (!is_point_name(history.record)) scope.faults().add(node, "'record' must be one lower-case word");
  reader.require("period");
  history.period =
      reader.choice<Period>("period", {"hour", "day", "month", "freeze"}).value_or(Period::month);
  history.name = fmt::format("{}_{}", name_of(history.period), history.record);
  history.basis = reader.choice<Basis>("basis", {"counter", "delta"}).value_or(Basis::counter);
  history.order =
      reader.choice<HistoryOrder>("order", {"newest_first", "calendar"}).value_or(HistoryOrder::newest_first);
  history.settled = reader.boolean("settled").value_or(true);
  history.notes = scope.read_notes(reader);
  const int slots = required(reader, "slots", max_slots);
  const std::int64_t stride = reader.integer("stride", -max_address, max_address).value_or(1);
  if (!scope.dlt645()) reader.require("stride");
  const TimeField time = read_time(reader, "time", scope);
  if (history.period == Period::freeze && reader.get("time") == nullptr)
    scope.faults().add(node, "a freeze needs a 'time'");
  if (history.order == HistoryOrder::calendar && (history.period != Period::month || slots != 12)) {
    scope.faults().add(node, "'order: calendar' needs 'period: month' and 12 slots");
  }

  const Node* entries = reader.require("points");
  if (entries == nullptr || !scope.reserve(slots, node)) return history;
  for (Section& points : read_slots(*entries, slots, stride, scope)) {
    const Shift shift{.addresses = stride * std::ssize(history.slots)};
    history.slots.push_back({shifted(time, shift), std::move(points)});
    scope.use(history.slots.back().time, node);
  }
  return history;
}

WaveformDef read_waveforms(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  const std::size_t faults_before = scope.faults().size();
  if (scope.dlt645()) scope.faults().add(node, "waveforms can be read over Modbus only");
  WaveformDef waveforms;
  const Location start = read_location(reader, scope);
  waveforms.header = {start.table, start.address,
                      static_cast<std::uint32_t>(required(reader, "header", scope.map().max_registers))};
  waveforms.stride = required(reader, "stride", 0xFFFF);
  waveforms.slots = required(reader, "slots", 100);
  waveforms.required_slots =
      static_cast<int>(reader.integer("required_slots", 1, waveforms.slots).value_or(waveforms.slots));
  waveforms.samples = required(reader, "samples", 0xFFFF);
  waveforms.samples_per_cycle = required(reader, "samples_per_cycle", 4096);
  waveforms.notes = scope.read_notes(reader);
  for (const char* key : {"trigger", "time", "data"}) reader.require(key);
  waveforms.trigger = read_field(reader, "trigger", scope, &start).value_or(Field());
  waveforms.value = read_field(reader, "value", scope, &start);
  waveforms.time = read_time(reader, "time", scope, &start);
  waveforms.first_sample = read_field(reader, "data", scope, &start).value_or(Field());
  for (const Node* kind : config::as_list(reader.require("kinds"), scope.faults()))
    waveforms.kinds.push_back(read_kind(*kind, scope));
  if (scope.faults().size() != faults_before) return waveforms;

  if (waveforms.first_sample.location.size % 2 != 0)
    scope.faults().add(node, "a sample must fill whole registers");
  for (int slot = 0; slot < waveforms.slots; ++slot) {
    scope.use(waveform_header_span(waveforms, slot), node);
    for (const WaveformKind& kind : waveforms.kinds)
      scope.use(waveform_data_span(waveforms, slot, kind), node);
  }
  return waveforms;
}

}  // namespace meterd::drivers::format
