#pragma once

#include <optional>

#include "config/site.hpp"
#include "publish/http/options.hpp"
#include "publish/mqtt/options.hpp"
#include "storage/options.hpp"

/// The configuration in the terms of the layers that may not include it.
namespace meterd::service {

storage::StoreOptions store_options(const config::Site& site);

/// Nothing without a broker. Fetches the password, and throws a `UsageError` if it cannot.
std::optional<mqtt::Options> mqtt_options(const config::Site& site);

/// Nothing without `http`. Fetches the password and the token, and throws a `UsageError` if it cannot.
std::optional<http::Options> http_options(const config::Site& site);

}  // namespace meterd::service
