#pragma once

#include "daemon/commands/meter_access.hpp"

namespace meterd::commands {

/// Switches a relay that is under remote control, and reads it back.
Task<Result> set_output(MeterAccess& meter);

}  // namespace meterd::commands
