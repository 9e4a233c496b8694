#pragma once

#include "config/yaml.hpp"
#include "drivers/driver.hpp"

namespace meterd::drivers::format {

/// The map under `modbus` or `dlt645`. `driver` must have its names and notes.
Map read_map(const config::Node& node, bool dlt645, const Driver& driver, config::Faults& faults);

}  // namespace meterd::drivers::format
