#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/yaml.hpp"

namespace meterd::config {

/// The file as well-formed UTF-8 with LF line ends, no byte-order mark and no control characters. What cannot
/// be kept is reported and replaced, so that the file's other faults are still found. Nothing if it is not
/// text.
std::optional<std::string> to_clean_text(std::string_view content, Faults& faults);

}  // namespace meterd::config
