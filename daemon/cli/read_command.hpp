#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_read_command();

}  // namespace meterd::cli
