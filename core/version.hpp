#pragma once

#include <string_view>

#include "core/time.hpp"

namespace meterd {

std::string_view version();

/// A clock that shows an earlier time than this is certainly wrong.
WallTime release_time();

}  // namespace meterd
