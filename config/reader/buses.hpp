#pragma once

#include <vector>

#include "config/reader/context.hpp"
#include "config/reader/defaults.hpp"
#include "config/site.hpp"

namespace meterd::config {

/// The keys that say what a bus is called, where it is and how it is driven.
Bus read_link(MapReader& map, Context& context);

/// The list of buses with their meters, checked against one another, and merged where they share a link.
std::vector<Bus> read_buses(const Node& node, const Defaults& defaults, Context& context);

}  // namespace meterd::config
