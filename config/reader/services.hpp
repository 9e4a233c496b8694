#pragma once

#include <string>

#include "config/reader/context.hpp"
#include "config/site.hpp"

/// The sections that say where readings go.
namespace meterd::config {

Storage read_storage(const Node& node, Context& context);
Mqtt read_mqtt(const Node& node, const std::string& gateway, Context& context);
Http read_http(const Node& node, Context& context);
ModbusServer read_modbus_server(const Node& node, Context& context);

}  // namespace meterd::config
