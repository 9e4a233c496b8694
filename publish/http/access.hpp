#pragma once

#include <string_view>

#include "publish/http/options.hpp"

namespace meterd::http {

/// Whether the value of an Authorization header lets the client in. A browser can only ask its user for a
/// password, so the token is taken as one too.
bool is_admitted(const Credentials& credentials, std::string_view authorization);

}  // namespace meterd::http
