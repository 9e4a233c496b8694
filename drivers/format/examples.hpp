#pragma once

#include "config/yaml.hpp"
#include "drivers/example.hpp"
#include "drivers/format/scope.hpp"

namespace meterd::drivers::format {

/// The map's groups and records must have been read.
Example read_example(const config::Node& node, Scope& scope);

}  // namespace meterd::drivers::format
