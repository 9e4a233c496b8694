#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_check_command();

}  // namespace meterd::cli
