#pragma once

#include <string>

#include "publish/http/context.hpp"
#include "publish/http/exchange.hpp"
#include "publish/http/target.hpp"

/// The configured meters as they are now. These need no store.
namespace meterd::http {

Response meter_list(const Target& target, const Context& context);

/// What the list says of one meter, with its meta and its newest readings.
Response meter_details(const std::string& name, const Context& context);

Refusal no_such_meter(const std::string& name);

}  // namespace meterd::http
