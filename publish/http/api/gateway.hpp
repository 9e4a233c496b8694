#pragma once

#include "publish/http/context.hpp"
#include "publish/http/exchange.hpp"

namespace meterd::http {

/// Whether the daemon itself works. It is open to all, so it names nothing of the site.
Response health(const Context& context);

/// The gateway's clock and zone, and the state of its buses, store and broker.
Response gateway_status(const Context& context);

}  // namespace meterd::http
