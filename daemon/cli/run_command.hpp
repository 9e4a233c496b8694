#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_run_command();

}  // namespace meterd::cli
