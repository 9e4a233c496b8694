#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_status_command();

}  // namespace meterd::cli
