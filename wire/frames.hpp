#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "core/bytes.hpp"
#include "core/line.hpp"
#include "wire/codes.hpp"
#include "wire/exchange.hpp"

/// Whole frames as pure functions. Streams are cut into frames by `RequestFramer` (wire/server.hpp) and by
/// the functions of wire/frames/reply_search.hpp.
namespace meterd::wire {

/// Whether a request leaves the meter as it was, so that it may be repeated.
bool is_read(Protocol protocol, const Request& request);

/// Whether a meter with the address `own` takes a read sent to `asked` as meant for it, wildcards included.
bool address_matches(Protocol protocol, Address asked, Address own);

/// A Modbus RTU frame, or a DL/T 645 frame without wake-up bytes.
Bytes encode_request(Protocol protocol, Address address, const Request& request);

/// The frame that carries an ok or refused `reply`. DL/T 645 data too long for one frame gives the first
/// frame and its follow-ups, end to end.
Bytes encode_reply(Protocol protocol, Address address, const Request& request, const Reply& reply);

/// Bytes on a serial line, without wake-up bytes: for predicting its load.
std::size_t request_size(Protocol protocol, const Request& request);
std::size_t reply_size(Protocol protocol, const Request& request);

/// "a read of 98 registers at 0x2000", "a read of 0201FF00"
std::string describe(Protocol protocol, const Request& request);
/// "exception 02 (no such register)", "error 04 (wrong password or not authorised)"
std::string describe_refusal(Protocol protocol, std::uint8_t code);

struct Exchange {
  Request request;
  Reply reply;
};

/// Reads a whole Modbus RTU or DL/T 645 request and its reply, which may be several DL/T 645 frames end to
/// end. Nothing if a checksum is wrong or the reply does not answer the request. A DL/T 645 read has count 0.
std::optional<Exchange> parse_exchange(Protocol protocol, ByteView request_frame, ByteView reply_frame);

struct ExchangeFrames {
  Bytes request;
  Bytes reply;
};

/// The reverse of `parse_exchange`.
ExchangeFrames to_frames(Protocol protocol, Address address, const Exchange& exchange);

}  // namespace meterd::wire
