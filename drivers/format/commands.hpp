#pragma once

#include <vector>

#include "config/yaml.hpp"
#include "drivers/driver.hpp"
#include "drivers/format/scope.hpp"

namespace meterd::drivers::format {

/// The map under `commands`. The groups must have been read.
std::vector<CommandDef> read_commands(const config::Node& node, Scope& scope);

}  // namespace meterd::drivers::format
