#pragma once

#include <memory>

#include "wire/io/descriptor_link.hpp"
#include "wire/links.hpp"

namespace meterd::wire {

/// Hands out the connections of a non-blocking socket that is already listening at `endpoint`.
std::unique_ptr<Listener> accept_on(AsioLoop& loop, Descriptor socket, DescriptorLink::Kind kind,
                                    Endpoint endpoint, AcceptHandler on_accept);

}  // namespace meterd::wire
