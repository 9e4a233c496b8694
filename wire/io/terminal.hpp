#pragma once

#include <string>

#include "core/line.hpp"

namespace meterd::wire {

/// Makes a terminal pass raw bytes at these settings. Returns why it cannot, or nothing.
std::string set_terminal(int descriptor, const LineSettings& line);

/// For a speed that the C library has no name for, such as 14400. Returns whether it was taken.
bool set_custom_baud(int descriptor, int baud);
/// 0 if it cannot be read.
int terminal_baud(int descriptor);

bool is_pty(int descriptor);

}  // namespace meterd::wire
