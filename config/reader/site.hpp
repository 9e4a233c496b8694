#pragma once

#include <string>
#include <vector>

#include "config/reader/context.hpp"
#include "config/site.hpp"

namespace meterd::config {

Zone read_timezone(MapReader& map);
std::vector<std::string> read_driver_directories(MapReader& map, Context& context);

/// A whole configuration. It means something only if `context` has no faults afterwards.
Site read_site(const Node& root, Models& models, Context& context);

/// Absolute; the present one for a bare file name.
std::string directory_of(const std::string& file);

}  // namespace meterd::config
