#pragma once

#include "daemon/cli/subcommand.hpp"

namespace meterd::cli {

Subcommand make_doctor_command();

}  // namespace meterd::cli
