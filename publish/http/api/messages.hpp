#pragma once

#include <string>

#include "publish/http/context.hpp"
#include "publish/http/exchange.hpp"
#include "publish/http/target.hpp"

/// Stored messages, as they were published or as files.
namespace meterd::http {

/// The latest of a meter's group, a page of those in a range, or all in the range as CSV.
Answer messages(const std::string& meter, const std::string& group, const Target& target,
                const Context& context);

/// The latest events of all meters, newest first.
StoreQuery site_events(const Target& target);

/// `file` is the recording's `seq` with ".cfg" or ".dat".
StoreQuery comtrade_file(const std::string& meter, const std::string& file, const Context& context);

}  // namespace meterd::http
