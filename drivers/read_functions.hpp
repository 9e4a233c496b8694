#pragma once

#include <cstdint>
#include <optional>

#include "drivers/field.hpp"
#include "wire/codes.hpp"

/// Which Modbus function reads which table.
namespace meterd::drivers {

constexpr std::uint8_t read_function(Table table) {
  switch (table) {
    case Table::input: return wire::modbus::read_input_registers;
    case Table::coil: return wire::modbus::read_coils;
    case Table::discrete: return wire::modbus::read_inputs;
    default: return wire::modbus::read_holding_registers;
  }
}

/// Nothing if the function is not a read.
constexpr std::optional<Table> table_read_by(std::uint8_t function) {
  for (const Table table : {Table::holding, Table::input, Table::coil, Table::discrete}) {
    if (read_function(table) == function) return table;
  }
  return std::nullopt;
}

}  // namespace meterd::drivers
