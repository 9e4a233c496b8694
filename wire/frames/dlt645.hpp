#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/bytes.hpp"
#include "wire/codes.hpp"
#include "wire/exchange.hpp"

namespace meterd::wire {

/// What one frame holds of a reply.
struct ReplyPart {
  Reply reply;
  bool more = false;  ///< DL/T 645: the rest must be asked for
};

}  // namespace meterd::wire

/// A frame is `68 address(6) 68 control length data checksum 16`, with 0x33 added to each byte of the data.
namespace meterd::wire::dlt645 {

constexpr std::uint8_t wake_up = 0xFE;
constexpr std::uint8_t start = 0x68;
constexpr std::size_t address_size = 6;
constexpr std::size_t overhead = 12;
constexpr std::size_t longest_frame = overhead + 255;

constexpr std::uint8_t reply_bit = 0x80;
constexpr std::uint8_t error_bit = 0x40;
constexpr std::uint8_t more_bit = 0x20;
constexpr std::uint8_t function_bits = 0x1F;

struct Frame {
  Address address = 0;
  std::uint8_t control = 0;
  Bytes data;  ///< plain
};

/// One manual gives FC for FE.
constexpr bool is_wake_up(std::uint8_t byte) {
  return byte == wake_up || byte == 0xFC;
}

Protocol edition_of(std::uint8_t function);
bool reads(Protocol edition, std::uint8_t function);
bool is_follow_up(Protocol edition, std::uint8_t function);
/// Of the identifier that a request with this function begins with: 0, 2 or 4.
std::size_t identifier_size(Protocol edition, std::uint8_t function);

/// Whether more than one meter could take `address` for its own.
bool is_shared(Address address);
bool address_matches(Protocol edition, Address asked, Address own);

Bytes encode(const Frame& frame);
/// The size of the sound frame that `bytes` begin with, or 0.
std::size_t frame_at(ByteView bytes);
/// `frame` must be one that `frame_at` found.
Frame decode(ByteView frame);

Bytes encode_request(Protocol edition, Address address, const Request& request);
std::optional<Request> parse_request(Protocol edition, const Frame& frame);
/// Asks for part `number` of the reply to a read. The first reply is part 0.
Request follow_up(Protocol edition, std::uint32_t identifier, std::size_t number);

/// `data` is this frame's share of the reply.
Bytes encode_reply(Protocol edition, Address address, const Request& request, ByteView data, bool more);
Bytes encode_refusal(Address address, const Request& request, std::uint8_t mask);

/// How much of a read's reply each part carries, if a frame may have `frame_data` data bytes.
struct Split {
  ByteView data;
  bool more = false;
};
Split part_of(Protocol edition, ByteView data, std::size_t number, std::size_t frame_data);

/// If `bytes` begin like an answer from `asked` to `request`: the size that it must have, or a lower bound.
std::optional<std::size_t> answer_size(Protocol edition, Address asked, const Request& request,
                                       ByteView bytes);
/// Nothing unless `frame` answers `request`.
std::optional<ReplyPart> parse_reply(Protocol edition, Address asked, const Request& request,
                                     const Frame& frame);

}  // namespace meterd::wire::dlt645
