#pragma once

#include "config/reader/context.hpp"
#include "config/reader/defaults.hpp"
#include "config/site.hpp"

namespace meterd::config {

/// A meter as far as it could be read, so that it can be compared with the others despite its faults.
struct MeterEntry {
  Meter meter;
  bool has_address = false;
};

MeterEntry read_meter(const Node& node, const Bus& bus, Defaults defaults, Context& context);

}  // namespace meterd::config
