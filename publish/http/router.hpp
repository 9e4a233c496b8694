#pragma once

#include "publish/http/context.hpp"
#include "publish/http/exchange.hpp"

namespace meterd::http {

/// Checks the request and hands it to its handler. It neither throws nor waits.
Answer route(const Request& request, const Context& context);

}  // namespace meterd::http
