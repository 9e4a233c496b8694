#pragma once

#include "config/yaml.hpp"

namespace meterd::config {

/// Warns of numbers, paths and pasted text that are valid, but probably not what was meant. It looks at every
/// value under `node`, in a configuration or a driver.
void warn_of_value_slips(const Node& node, Faults& warnings);

}  // namespace meterd::config
