#include "drivers/format/commands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/format/fields.hpp"

namespace meterd::drivers::format {
namespace {

using config::MapReader;
using config::Node;

/// The field under `key`, once for each channel.
std::vector<Field> read_per_channel(MapReader& command, std::string_view key, std::size_t channels,
                                    Scope& scope) {
  const Node* node = command.get(key);
  if (node == nullptr) return {};
  MapReader reader(*node, scope.faults());
  const Field first = read_field(reader, scope);
  if (first.is_text()) scope.faults().add(*node, fmt::format("'{}' must be a number", key));
  const Strides strides(reader, first, {Expansion()});
  std::vector<Field> fields;
  for (std::size_t channel = 0; channel < channels; ++channel) {
    scope.use(fields.emplace_back(shifted(first, strides.shift_of({.position = channel}))).location, *node);
  }
  return fields;
}

void read_values(MapReader& reader, CommandDef& command) {
  if (const auto value = reader.integer("value", 0, max_address)) command.values.emplace_back("", *value);
  if (const Node* values = reader.get("values")) {
    MapReader members(*values, reader.faults());
    for (const Node& member : values->items) {
      command.values.emplace_back(member.key, members.integer(member.key, 0, max_address).value_or(0));
    }
  }
  if (command.action != Action::set_output) return;
  if (command.values.empty()) command.values = {{"open", 0}, {"closed", 1}};
  const auto has = [&](std::string_view state) {
    return std::ranges::any_of(command.values, [&](const auto& value) { return value.first == state; });
  };
  if (!has("open") || !has("closed"))
    reader.faults().add(reader.node(), "'values' must give 'open' and 'closed'");
}

std::uint8_t write_function(Protocol protocol, const CommandDef& command) {
  if (is_dlt645(protocol)) return protocol == Protocol::dlt645_2007 ? 0x14 : 0x04;
  return !command.targets.empty() && command.targets.front().location.table == Table::coil ? 5 : 16;
}

/// What is wrong with a command that is not refused; empty if nothing.
std::string_view flaw_of(const CommandDef& command, const Map& map) {
  const std::uint8_t usual = write_function(map.protocol, command);
  const bool writes = command.function == usual || (usual == 16 && command.function == 6);
  if (!writes && !is_dlt645(map.protocol))
    return "'function' must be 5 for a coil, and 6 or 16 for a register";
  if (command.action == Action::set_clock)
    return map.clock.empty() ? "it needs the point 'clock' in 'info'" : "";
  if (!writes && command.action != Action::set_output) return "";
  if (command.targets.empty() || command.values.empty()) return "it needs 'write' and the value to write";
  const Table table = command.targets.front().location.table;
  return table == Table::input || table == Table::discrete ? "this table cannot be written" : "";
}

CommandDef read_command(const Node& node, Action action, Scope& scope) {
  MapReader reader(node, scope.faults());
  CommandDef command{.action = action, .refusal = reader.text("refuse").value_or("")};
  const auto channels = static_cast<std::size_t>(
      action == Action::set_output ? reader.integer("channels", 1, 64).value_or(1) : 1);
  command.targets = read_per_channel(reader, "write", channels, scope);
  if (action == Action::set_output) {
    command.alarm_mode = read_per_channel(reader, "alarm_mode", channels, scope);
    command.pulse_mode = read_per_channel(reader, "pulse_mode", channels, scope);
  }
  read_values(reader, command);
  command.function = static_cast<std::uint8_t>(
      reader.integer("function", 1, 0x1F).value_or(write_function(scope.map().protocol, command)));
  command.password = scope.dlt645() && reader.boolean("password").value_or(true);
  command.notes = scope.read_notes(reader);
  const std::string_view flaw = command.refusal.empty() ? flaw_of(command, scope.map()) : "";
  if (!flaw.empty()) scope.faults().add(node, fmt::format("'{}' cannot work: {}", name_of(action), flaw));
  return command;
}

}  // namespace

std::vector<CommandDef> read_commands(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  std::vector<CommandDef> commands;
  for (const Action action : all_actions) {
    if (const Node* command = reader.get(name_of(action)))
      commands.push_back(read_command(*command, action, scope));
  }
  return commands;
}

}  // namespace meterd::drivers::format
