#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_emulate_command();

}  // namespace meterd::cli
