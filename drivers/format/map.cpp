#include "drivers/format/map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/values.hpp"
#include "drivers/format/commands.hpp"
#include "drivers/format/entries.hpp"
#include "drivers/format/examples.hpp"
#include "drivers/format/fields.hpp"
#include "drivers/format/records.hpp"
#include "drivers/read_functions.hpp"

namespace meterd::drivers::format {
namespace {

using config::MapReader;
using config::Node;

/// `[0x100C, 0x0047..0x0062]`
std::vector<Span> read_ranges(MapReader& reader, std::string_view key, Scope& scope) {
  std::vector<Span> ranges;
  for (const Node* item : reader.list(key)) {
    const auto range = config::parse_range(item->scalar, 0xFFFF);
    if (!range) {
      scope.faults().add(
          *item, fmt::format("'{}' is not a register or a range such as 0x0047..0x0062", item->scalar));
      continue;
    }
    ranges.push_back({Table::holding, range->first, range->count});
    scope.use(ranges.back(), *item);
  }
  return ranges;
}

void read_modbus_limits(MapReader& reader, Scope& scope) {
  Map& map = scope.map();
  map.word_order = config::read(reader, "word_order", config::as_word_order).value_or(map.word_order);
  map.max_registers =
      static_cast<std::uint32_t>(reader.integer("max_registers", 1, 125).value_or(map.max_registers));
  map.max_gap = static_cast<std::uint32_t>(reader.integer("max_gap", 0, 123).value_or(map.max_gap));
  map.unlisted_read_zero = reader.choice<bool>("unlisted", {"refused", "zero"}).value_or(false);
  read_ranges(reader, "readable", scope);
  map.secret = read_ranges(reader, "secret", scope);
  for (const Node* function : reader.list("functions")) {
    map.functions.push_back(
        static_cast<std::uint8_t>(config::as_integer(*function, 1, 16, scope.faults()).value_or(3)));
  }
  map.writable_over_tcp = reader.boolean("writable_over_tcp").value_or(true);
}

void complete_functions(Map& map) {
  std::set<std::uint8_t> functions(map.functions.begin(), map.functions.end());
  map.input_is_holding = functions.contains(read_function(Table::input)) &&
                         std::ranges::count(map.listed, Table::input, &Span::table) == 0;
  for (const Span& span : map.listed) functions.insert(read_function(span.table));
  for (const CommandDef& command : map.commands) {
    if (command.refusal.empty()) functions.insert(command.function);
  }
  map.functions.assign(functions.begin(), functions.end());
}

/// Under any other name, three wires would be taken for four.
bool tells_wiring(const Field& field) {
  return !field.names.empty() && std::ranges::all_of(field.names, [](const auto& named) {
    return named.second == "3p4w" || named.second == "3p3w" || named.second == "1p2w" ||
           named.second == "1p3w";
  });
}

/// Picks out the points of `info` that meterd itself depends on.
void pick_settings(const Node& node, Scope& scope) {
  Map& map = scope.map();
  for (const PointDef& point : map.groups[Group::info]) {
    const std::string& name = point.point->name;
    const bool is_number = point.time.empty() && !point.field.is_text() && !point.raw;
    const auto pick = [&](Section& section, bool suitable, std::string_view should_be) {
      if (!suitable) scope.faults().add(node, fmt::format("the point '{}' must be {}", name, should_be));
      section.push_back(point);
    };
    if (name == "pt" || name == "ct") pick(map.setup, is_number, "a number");
    if (name == "wiring")
      pick(map.setup, tells_wiring(point.field), "a field whose 'names' are 3p4w, 3p3w, 1p2w or 1p3w");
    if (name == "clock") pick(map.clock, !point.time.empty(), "a time");
    if (name == "serial_number") pick(map.serial, point.time.empty() && !point.raw, "text or a number");
    if (name == "settlement_day" || name == "settlement_hour") pick(map.settlement, is_number, "a number");
  }
}

void read_groups(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  std::map<const Point*, Group> homes;
  for (const Group group : all_groups) {
    const Node* entries = holds_readings(group) ? reader.get(name_of(group)) : nullptr;
    if (entries == nullptr) continue;
    scope.map().groups[group] = read_group(*entries, group, scope);
    for (const PointDef& point : scope.map().groups[group]) {
      const Group home = homes.emplace(point.point, group).first->second;
      if (home != group)
        scope.faults().add(*entries,
                           fmt::format("'{}' is in '{}' too; keep one", point.point->name, name_of(home)));
    }
  }
  pick_settings(node, scope);
}

template <typename Record>
std::vector<Record> read_uniquely_named(MapReader& reader, std::string_view key, Scope& scope,
                                        Record (*read)(const Node&, Scope&)) {
  std::vector<Record> records;
  for (const Node* node : reader.list(key)) {
    Record record = read(*node, scope);
    if (std::ranges::count(records, record.name, &Record::name) != 0) {
      scope.faults().add(
          *node, fmt::format("'{}' stands twice under '{}'; join the two or rename one", record.name, key));
    }
    records.push_back(std::move(record));
  }
  return records;
}

Clue read_clue(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  Clue clue{.min = reader.decimal("min"),
            .max = reader.decimal("max"),
            .prefix = reader.text("prefix").value_or(""),
            .refused = reader.boolean("refused").value_or(false)};
  if (const auto name = reader.text("point")) {
    const PointDef* point = scope.map().find(*name);
    if (point == nullptr) scope.faults().add(node, fmt::format("this map has no point '{}'", *name));
    if (point != nullptr) clue.subject = *point;
    return clue;
  }
  clue.subject = {.point = point_named("clue"), .field = read_field(reader, scope), .lengths = {0}};
  // Here the range is that of the value, and not of the content.
  clue.subject.field.min = clue.subject.field.max = std::nullopt;
  if (!clue.refused) scope.use(clue.subject.field.location, node);
  return clue;
}

std::shared_ptr<const ModelMeta> describe(const Map& map, const Driver& driver) {
  ModelMeta meta{driver.model, driver.vendor, driver.product, map.protocol, {}, driver.notes};
  for (const Group group : all_groups) {
    for (const PointDef& point : map.groups[group])
      meta.points.push_back({point.point, group, point.raw, point.notes});
  }
  if (!map.clock.empty())
    meta.points.push_back({point_named("clock_drift"), Group::info, false, map.clock[0].notes});
  return std::make_shared<const ModelMeta>(std::move(meta));
}

}  // namespace

Map read_map(const Node& node, bool dlt645, const Driver& driver, config::Faults& faults) {
  MapReader reader(node, faults);
  Map map;
  Scope scope(map, driver.notes, faults);
  if (dlt645) {
    reader.require("edition");
    map.protocol =
        reader.choice<int>("edition", {"1997", "2007"}) == 0 ? Protocol::dlt645_1997 : Protocol::dlt645_2007;
  } else {
    read_modbus_limits(reader, scope);
  }
  map.line = config::read_line(reader).over({});
  if (const Node* times = reader.get("times")) read_time_layouts(*times, scope);
  if (const Node* groups = reader.require("groups")) read_groups(*groups, scope);
  map.logs = read_uniquely_named(reader, "logs", scope, read_log);
  map.history = read_uniquely_named(reader, "history", scope, read_history);
  if (const Node* waveforms = reader.get("waveforms")) map.waveforms = read_waveforms(*waveforms, scope);
  if (const Node* commands = reader.get("commands")) map.commands = read_commands(*commands, scope);
  map.write_hint = reader.text("write_hint").value_or("");
  for (const Node* clue : reader.list("identify")) map.clues.push_back(read_clue(*clue, scope));
  for (const Node* example : reader.list("examples")) map.examples.push_back(read_example(*example, scope));

  scope.finish();
  if (!dlt645) complete_functions(map);
  map.meta = describe(map, driver);
  if (map.meta->points.empty() && faults.empty())
    faults.add(node, "a map needs at least one point under 'groups'");
  return map;
}

}  // namespace meterd::drivers::format
