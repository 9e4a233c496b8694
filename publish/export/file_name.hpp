#pragma once

#include <string>
#include <string_view>

namespace meterd::publish {

/// `name` with whatever a file system or a shell could mistake replaced by `_`. Letters of any script stay.
std::string safe_file_name(std::string_view name);

}  // namespace meterd::publish
