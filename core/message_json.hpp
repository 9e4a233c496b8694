#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/message.hpp"

namespace meterd {

/// The published payload. The same message and identity always give the same bytes.
void append_json(std::string& out, const Message& message, const Identity& identity = {});
std::string to_json(const Message& message, const Identity& identity = {});

/// Reads a payload that `to_json` wrote. The parts that are not published keep their defaults.
std::optional<Message> parse_message(std::string_view payload);

}  // namespace meterd
