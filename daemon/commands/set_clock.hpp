#pragma once

#include "daemon/commands/meter_access.hpp"

namespace meterd::commands {

/// Sets the meter's clock to ours, and reads it back.
Task<Result> set_clock(MeterAccess& meter);

}  // namespace meterd::commands
