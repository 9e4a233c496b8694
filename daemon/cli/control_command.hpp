#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_control_command();

}  // namespace meterd::cli
