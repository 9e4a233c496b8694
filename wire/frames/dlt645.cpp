#include "wire/frames/dlt645.hpp"

#include <algorithm>
#include <numeric>

namespace meterd::wire::dlt645 {
namespace {

constexpr std::uint8_t end = 0x16;
constexpr std::uint8_t offset = 0x33;
constexpr std::uint8_t any_digits = 0xAA;
constexpr std::size_t second_start_at = 7;
constexpr std::size_t control_at = 8;
constexpr std::size_t length_at = 9;
constexpr std::size_t data_at = 10;

constexpr std::uint8_t time_broadcast = 0x08;
constexpr std::uint8_t set_password_2007 = 0x18;

std::uint8_t byte_of(std::uint64_t number, std::size_t index) {
  return static_cast<std::uint8_t>(number >> (8 * index));
}

void append_number(Bytes& out, std::uint64_t number, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) out.push_back(byte_of(number, i));
}

std::uint64_t number_in(ByteView bytes) {
  std::uint64_t number = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) number |= std::uint64_t{bytes[i]} << (8 * i);
  return number;
}

std::uint8_t checksum_of(ByteView bytes) {
  return static_cast<std::uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

/// How many of an address's bytes, from the lowest, name a meter.
std::size_t significant_bytes(Protocol edition, Address asked) {
  if (edition == Protocol::dlt645_1997 && asked == broadcast) return 0;
  std::size_t count = address_size;
  while (count > 0 && byte_of(asked, count - 1) == any_digits) --count;
  return count;
}

bool answers_function(std::uint8_t control, const Request& request) {
  return (control & reply_bit) != 0 && (control & function_bits) == request.function;
}

/// Only the replies to reads repeat the identifier.
std::size_t reply_identifier_size(Protocol edition, std::uint8_t function) {
  return reads(edition, function) ? identifier_size(edition, function) : 0;
}

/// Under 2007 a follow-up and its reply both end with the number of the part.
bool is_numbered(Protocol edition, const Request& request) {
  return edition == Protocol::dlt645_2007 && request.function == read_next_2007 && !request.data.empty();
}

}  // namespace

Protocol edition_of(std::uint8_t function) {
  return function >= read_2007 || function == time_broadcast ? Protocol::dlt645_2007 : Protocol::dlt645_1997;
}

bool is_follow_up(Protocol edition, std::uint8_t function) {
  return function == (edition == Protocol::dlt645_1997 ? read_next_1997 : read_next_2007);
}

bool reads(Protocol edition, std::uint8_t function) {
  return function == read_code(edition) || is_follow_up(edition, function) ||
         (edition == Protocol::dlt645_2007 && function == read_address_2007);
}

std::size_t identifier_size(Protocol edition, std::uint8_t function) {
  const bool has_one =
      function == read_code(edition) || function == write_code(edition) || is_follow_up(edition, function);
  if (edition == Protocol::dlt645_1997) return has_one ? 2 : 0;
  return has_one || function == set_password_2007 ? 4 : 0;
}

bool is_shared(Address address) {
  return address == broadcast || byte_of(address, address_size - 1) == any_digits;
}

bool address_matches(Protocol edition, Address asked, Address own) {
  const Address mask = (Address{1} << (8 * significant_bytes(edition, asked))) - 1;
  return (asked & mask) == (own & mask);
}

Bytes encode(const Frame& frame) {
  Bytes out{start};
  append_number(out, frame.address, address_size);
  out.insert(out.end(), {start, frame.control, static_cast<std::uint8_t>(frame.data.size())});
  for (const std::uint8_t byte : frame.data) out.push_back(static_cast<std::uint8_t>(byte + offset));
  out.push_back(checksum_of(out));
  out.push_back(end);
  return out;
}

std::size_t frame_at(ByteView bytes) {
  if (bytes.size() < overhead || bytes[0] != start || bytes[second_start_at] != start) return 0;
  const std::size_t size = overhead + bytes[length_at];
  if (bytes.size() < size || bytes[size - 1] != end) return 0;
  return bytes[size - 2] == checksum_of(bytes.first(size - 2)) ? size : 0;
}

Frame decode(ByteView frame) {
  Frame decoded{.address = number_in(frame.subspan(1, address_size)), .control = frame[control_at]};
  for (const std::uint8_t byte : frame.subspan(data_at, frame[length_at])) {
    decoded.data.push_back(static_cast<std::uint8_t>(byte - offset));
  }
  return decoded;
}

Bytes encode_request(Protocol edition, Address address, const Request& request) {
  Frame frame{.address = address, .control = request.function};
  append_number(frame.data, request.address, identifier_size(edition, request.function));
  frame.data.insert(frame.data.end(), request.data.begin(), request.data.end());
  return encode(frame);
}

std::optional<Request> parse_request(Protocol edition, const Frame& frame) {
  const std::size_t size = identifier_size(edition, frame.control);
  if ((frame.control & ~function_bits) != 0 || frame.data.size() < size) return std::nullopt;
  const ByteView data = frame.data;
  const ByteView rest = data.subspan(size);
  return Request{.function = frame.control,
                 .address = static_cast<std::uint32_t>(number_in(data.first(size))),
                 .data = Bytes(rest.begin(), rest.end())};
}

Request follow_up(Protocol edition, std::uint32_t identifier, std::size_t number) {
  if (edition == Protocol::dlt645_1997) return {.function = read_next_1997, .address = identifier};
  return {.function = read_next_2007, .address = identifier, .data = {static_cast<std::uint8_t>(number)}};
}

Bytes encode_reply(Protocol edition, Address address, const Request& request, ByteView data, bool more) {
  Frame frame{.address = address,
              .control = static_cast<std::uint8_t>(request.function | reply_bit | (more ? more_bit : 0))};
  append_number(frame.data, request.address, reply_identifier_size(edition, request.function));
  frame.data.insert(frame.data.end(), data.begin(), data.end());
  if (is_numbered(edition, request)) frame.data.push_back(request.data.back());
  return encode(frame);
}

Bytes encode_refusal(Address address, const Request& request, std::uint8_t mask) {
  const auto control = static_cast<std::uint8_t>(request.function | reply_bit | error_bit);
  return encode({.address = address, .control = control, .data = {mask}});
}

Split part_of(Protocol edition, ByteView data, std::size_t number, std::size_t frame_data) {
  const std::size_t identifier = identifier_size(edition, read_code(edition));
  const std::size_t first = std::clamp(frame_data, identifier + 2, longest_frame - overhead) - identifier;
  const std::size_t later = edition == Protocol::dlt645_2007 ? first - 1 : first;
  const ByteView rest = data.subspan(std::min(data.size(), number == 0 ? 0 : first + (number - 1) * later));
  const std::size_t size = std::min(rest.size(), number == 0 ? first : later);
  return {.data = rest.first(size), .more = size < rest.size()};
}

std::optional<std::size_t> answer_size(Protocol edition, Address asked, const Request& request,
                                       ByteView bytes) {
  if (bytes.size() < 2 || bytes[0] != start) return std::nullopt;
  for (std::size_t i = 0; i < std::min(significant_bytes(edition, asked), bytes.size() - 1); ++i) {
    if (bytes[1 + i] != byte_of(asked, i)) return std::nullopt;
  }
  if (bytes.size() > second_start_at && bytes[second_start_at] != start) return std::nullopt;
  if (bytes.size() > control_at && !answers_function(bytes[control_at], request)) return std::nullopt;
  return overhead + (bytes.size() > length_at ? bytes[length_at] : 0);
}

std::optional<ReplyPart> parse_reply(Protocol edition, Address asked, const Request& request,
                                     const Frame& frame) {
  if (!address_matches(edition, asked, frame.address) || !answers_function(frame.control, request)) {
    return std::nullopt;
  }
  ByteView data = frame.data;
  if ((frame.control & error_bit) != 0) {
    const std::uint8_t mask = data.empty() ? other_error : data[0];
    return ReplyPart{.reply = {.outcome = Outcome::refused, .code = mask, .responder = frame.address}};
  }
  const std::size_t size = reply_identifier_size(edition, request.function);
  if (data.size() < size || (size > 0 && number_in(data.first(size)) != request.address)) return std::nullopt;
  data = data.subspan(size);
  if (is_numbered(edition, request)) {
    if (data.empty() || data.back() != request.data.back()) return std::nullopt;
    data = data.first(data.size() - 1);
  }
  return ReplyPart{
      .reply = {.outcome = Outcome::ok, .data = Bytes(data.begin(), data.end()), .responder = frame.address},
      .more = size > 0 && (frame.control & more_bit) != 0};
}

}  // namespace meterd::wire::dlt645
