#include "wire/frames.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "tests/wire/hex.hpp"
#include "wire/server.hpp"

namespace meterd::wire::test {
namespace {

constexpr Protocol old_edition = Protocol::dlt645_1997;
constexpr Protocol new_edition = Protocol::dlt645_2007;

Reply good(Bytes data) {
  return {.outcome = Outcome::ok, .data = std::move(data)};
}

Bytes counting(std::size_t size) {
  Bytes data(size);
  std::iota(data.begin(), data.end(), std::uint8_t{0});
  return data;
}

std::vector<Incoming> requests_in(Framing framing, ByteView stream, std::size_t piece) {
  RequestFramer framer(framing);
  std::vector<Incoming> found;
  for (std::size_t at = 0; at < stream.size(); at += piece) {
    framer.feed(stream.subspan(at, std::min(piece, stream.size() - at)));
    while (auto incoming = framer.next()) found.push_back(std::move(*incoming));
  }
  return found;
}

Incoming incoming_of(Framing framing, const Bytes& frame) {
  return requests_in(framing, frame, frame.size()).at(0);
}

Reply reply_in(Protocol protocol, const Bytes& request, const Bytes& reply) {
  return parse_exchange(protocol, request, reply).value().reply;
}

// The examples of the Modbus specification, for unit 17.
TEST(Frames, ModbusRequestsAreTheWellKnownBytes) {
  const auto frame = [](const Request& request) {
    return to_hex(encode_request(Protocol::modbus, 17, request));
  };
  EXPECT_EQ(frame({1, 0x13, 0x25}), "11 01 00 13 00 25 0E 84");
  EXPECT_EQ(frame({2, 0xC4, 0x16}), "11 02 00 C4 00 16 BA A9");
  EXPECT_EQ(frame({3, 0x6B, 3}), "11 03 00 6B 00 03 76 87");
  EXPECT_EQ(frame({4, 8, 1}), "11 04 00 08 00 01 B2 98");
  EXPECT_EQ(frame({5, 0xAC, 1, hex("FF00")}), "11 05 00 AC FF 00 4E 8B");
  EXPECT_EQ(frame({6, 1, 1, hex("0003")}), "11 06 00 01 00 03 9A 9B");
  EXPECT_EQ(frame({16, 1, 2, hex("000A 0102")}), "11 10 00 01 00 02 04 00 0A 01 02 C6 F0");
}

TEST(Frames, AModbusExchangeIsReadOnlyIfItIsSound) {
  const Bytes request = hex("11 03 006B 0003 7687");
  EXPECT_EQ(reply_in(Protocol::modbus, request, hex("11 03 06 AE41 5652 4340 49AD")).data,
            hex("AE41 5652 4340"));
  EXPECT_FALSE(parse_exchange(Protocol::modbus, request, hex("11 03 06 AE41 5652 4341 49AD")));
  EXPECT_FALSE(parse_exchange(Protocol::modbus, request, hex("11 04 02 000A F8F4")));
  EXPECT_FALSE(parse_exchange(Protocol::modbus, request, {}));
  EXPECT_FALSE(parse_exchange(Protocol::modbus, {}, {}));
}

TEST(Frames, Dlt645AddsTheOffsetAndSendsLowBytesFirst) {
  const Bytes request = encode_request(new_edition, 0x123456789012, {dlt645::read_2007, 0x02010100});
  EXPECT_EQ(to_hex(request), "68 12 90 78 56 34 12 68 11 04 33 34 34 35 6B 16");
  const Reply reply =
      reply_in(new_edition, request, hex("FE FE 68 129078563412 68 91 06 33343435 3456 77 16"));
  EXPECT_EQ(reply.data, hex("01 23"));
  EXPECT_EQ(reply.responder, 0x123456789012U);
  EXPECT_EQ(to_hex(encode_request(old_edition, 2, {dlt645::read_1997, 0x9010})),
            "68 02 00 00 00 00 00 68 01 02 43 C3 DB 16");
}

TEST(Frames, ADlt645RefusalGivesItsPlainMask) {
  const Reply reply = reply_in(old_edition, hex("68 020000000000 68 01 02 43C3 DB 16"),
                               hex("68 020000000000 68 C1 01 35 C9 16"));
  EXPECT_EQ(reply.outcome, Outcome::refused);
  EXPECT_EQ(reply.code, dlt645::no_such_data);
  EXPECT_EQ(describe_refusal(old_edition, 0x06), "error 06 (no such data, wrong password or not authorised)");
}

TEST(Frames, WildcardsMatchTheLowDigits) {
  EXPECT_TRUE(address_matches(new_edition, dlt645::wildcard, 0x1234));
  EXPECT_TRUE(address_matches(new_edition, 0xAAAAAAAAAA34, 0x1234));
  EXPECT_FALSE(address_matches(new_edition, 0xAAAAAAAAAA35, 0x1234));
  EXPECT_FALSE(address_matches(new_edition, 0x0000000012AA, 0x1234));
  EXPECT_TRUE(address_matches(old_edition, dlt645::broadcast, 0x1234));
  EXPECT_FALSE(address_matches(new_edition, dlt645::broadcast, 0x1234));
}

TEST(Frames, ExchangesSurviveTheWayToFramesAndBack) {
  const std::vector<std::pair<Protocol, Exchange>> cases = {
      {Protocol::modbus, {{1, 0, 9}, good(hex("FF01"))}},
      {Protocol::modbus, {{3, 0xFF83, 125}, good(counting(250))}},
      {Protocol::modbus, {{6, 7, 1, hex("1234")}, good({})}},
      {Protocol::modbus, {{16, 7, 2, hex("12345678")}, good({})}},
      {Protocol::modbus, {{4, 0, 1}, {.outcome = Outcome::refused, .code = 0x63}}},
      {old_edition, {{dlt645::read_1997, 0x90FF}, good(counting(500))}},
      {new_edition, {{dlt645::read_2007, 0x0506FF01}, good(counting(196 + 195 + 195))}},
      {new_edition, {{dlt645::write_2007, 0x04000102, 0, counting(11)}, good({})}},
  };
  for (const auto& [protocol, exchange] : cases) {
    const ExchangeFrames frames = to_frames(protocol, 9, exchange);
    const Exchange parsed = parse_exchange(protocol, frames.request, frames.reply).value_or(Exchange{});
    EXPECT_EQ(parsed.request, exchange.request);
    EXPECT_EQ(std::tie(parsed.reply.outcome, parsed.reply.code, parsed.reply.data),
              std::tie(exchange.reply.outcome, exchange.reply.code, exchange.reply.data));
  }
}

TEST(RequestFramer, FindsEveryProtocolInANoisyStreamHoweverItIsCut) {
  const Request write{16, 1, 2, hex("6816 FE68")};
  const Bytes stream =
      joined({hex("00 68 01 10"), encode_request(Protocol::modbus, 0x68, {3, 0, 2}), hex("FE FE FE"),
              encode_request(new_edition, 0x1668, {dlt645::read_2007, 0x00010000}),
              encode_reply(old_edition, 5, {dlt645::read_1997, 0x9010}, good(counting(4))),
              encode_request(old_edition, 5, {dlt645::read_1997, 0x9010}), hex("FF"),
              encode_request(Protocol::modbus, 2, write)});
  using Found = std::tuple<Protocol, Address, Request, std::size_t>;
  const std::vector<Found> expected = {{Protocol::modbus, 0x68, {3, 0, 2}, 0},
                                       {new_edition, 0x1668, {dlt645::read_2007, 0x00010000}, 3},
                                       {old_edition, 5, {dlt645::read_1997, 0x9010}, 0},
                                       {Protocol::modbus, 2, write, 0}};
  for (std::size_t piece = 1; piece <= stream.size(); ++piece) {
    std::vector<Found> found;
    for (const Incoming& in : requests_in(Framing::serial, stream, piece)) {
      found.emplace_back(in.protocol, in.address, in.request, in.preamble);
    }
    EXPECT_EQ(found, expected) << piece;
  }
}

TEST(RequestFramer, FollowsModbusTcpUntilItIsSomethingElse) {
  const Bytes stream = hex("0001 0000 0006 05 03 0010 0002  0002 0000 0006 06 04 0020 0001");
  EXPECT_EQ(requests_in(Framing::tcp, stream, 1).at(1).request, (Request{4, 0x20, 1}));
  EXPECT_EQ(requests_in(Framing::tcp, stream, stream.size()).size(), 2U);

  RequestFramer framer(Framing::tcp);
  framer.feed(Bytes{'G', 'E', 'T', ' ', '/'});
  EXPECT_FALSE(framer.next());
  EXPECT_TRUE(framer.broken());
}

std::string answer_to(Framing framing, std::string_view frame, const Reply& reply) {
  return to_hex(
      ModbusEngine().answer(incoming_of(framing, hex(frame)), [&](const Request&) { return reply; }));
}

TEST(ModbusEngine, AnswersInTheFramingOfTheRequest) {
  EXPECT_EQ(answer_to(Framing::serial, "11 03 006B 0003 7687", good(hex("AE41 5652 4340"))),
            "11 03 06 AE 41 56 52 43 40 49 AD");
  EXPECT_EQ(answer_to(Framing::serial, "11 01 0013 0025 0E84", good(hex("CD 6B B2 0E 1B"))),
            "11 01 05 CD 6B B2 0E 1B 45 E6");
  EXPECT_EQ(answer_to(Framing::serial, "11 10 0001 0002 04 000A 0102 C6F0", good({})),
            "11 10 00 01 00 02 12 98");
  EXPECT_EQ(answer_to(Framing::tcp, "BEEF 0000 0006 FF 04 FFFF 0001", good(hex("1234"))),
            "BE EF 00 00 00 05 FF 04 02 12 34");
  EXPECT_EQ(
      answer_to(Framing::tcp, "0001 0000 0006 01 03 0000 0001", {.outcome = Outcome::refused, .code = 0x63}),
      "00 01 00 00 00 03 01 83 63");
  EXPECT_EQ(answer_to(Framing::tcp, "0001 0000 0006 01 03 0000 0001", {}), "");
}

TEST(ModbusEngine, RefusesWhatNoServerCouldDo) {
  const auto exception_to = [](std::string_view frame) {
    return answer_to(Framing::tcp, frame, good(hex("00"))).substr(21);
  };
  EXPECT_EQ(exception_to("0001 0000 0002 01 07"), "87 01");
  EXPECT_EQ(exception_to("0001 0000 0006 01 03 0000 007E"), "83 03");
  EXPECT_EQ(exception_to("0001 0000 0003 01 03 00"), "83 03");
  EXPECT_EQ(exception_to("0001 0000 0006 01 03 FFFF 0002"), "83 02");
  EXPECT_EQ(exception_to("0001 0000 0006 01 05 0000 1234"), "85 03");
  EXPECT_EQ(exception_to("0001 0000 0009 01 10 0000 007B 02 0000"), "90 03");
  EXPECT_EQ(exception_to("0001 0000 0006 01 03 0000 0002"), "83 04");
  EXPECT_EQ(answer_to(Framing::serial, "01 11 C0 2C", {}), "01 91 01 8C 50");
}

TEST(Dlt645Responder, AnswersReadsButNoWritesThroughAWildcard) {
  Dlt645Responder responder;
  const auto answer = [&](Address asked, const Request& request) {
    const Bytes frame = encode_request(new_edition, asked, request);
    const Bytes reply = responder.answer(incoming_of(Framing::serial, frame), 0x1234,
                                         [](const Request&) { return good({}); });
    return reply.empty() ? Reply{} : reply_in(new_edition, frame, reply);
  };
  EXPECT_EQ(answer(dlt645::wildcard, {dlt645::read_address_2007}).data, hex("34 12 00 00 00 00"));
  EXPECT_EQ(answer(0xAAAAAAAAAA34, {dlt645::read_2007, 1}).responder, 0x1234U);
  EXPECT_EQ(answer(0x1235, {dlt645::read_2007, 1}).outcome, Outcome::silent);
  EXPECT_EQ(answer(dlt645::wildcard, {dlt645::write_2007, 1}).outcome, Outcome::silent);
  EXPECT_EQ(answer(0x1234, {dlt645::write_2007, 1}).outcome, Outcome::ok);
  EXPECT_EQ(answer(0x1234, {dlt645::read_next_2007, 1, 0, {1}}).outcome, Outcome::refused);
}

}  // namespace
}  // namespace meterd::wire::test
