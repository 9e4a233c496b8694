#pragma once

#include <string>

#include "core/board.hpp"

namespace meterd::service {

/// The answer to a `status` request, which `meterd status --json` prints.
std::string status_json(const Board& board, SteadyTime now);

}  // namespace meterd::service
