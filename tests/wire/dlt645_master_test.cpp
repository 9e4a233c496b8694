#include <numeric>

#include "tests/wire/scripted_bus.hpp"

namespace meterd::wire::test {
namespace {

const Target meter{.protocol = Protocol::dlt645_2007, .address = 0x1668};
const Request voltage{.function = dlt645::read_2007, .address = 0x02010100, .count = 2};

Bytes frame_of(Address address, const Request& request, const Bytes& data) {
  return encode_reply(Protocol::dlt645_2007, address, request, {.outcome = Outcome::ok, .data = data});
}

TEST(Dlt645Master, EveryChecksumAndDataByteIsFramedByLength) {
  ScriptedBus bus;
  for (int value = 0; value < 256; ++value) {
    const Bytes data{static_cast<std::uint8_t>(value), 0x35};
    bus.then([&](const Incoming&) { bus.send_in_pieces(frame_of(0x1668, voltage, data), 1, 1ms); });
    EXPECT_EQ(bus.ask(meter, voltage).data, data);
  }
}

TEST(Dlt645Master, WakeUpBytesAndFalseStartsAreSkipped) {
  for (const char* before :
       {"", "FE", "FE FE FE FE", "FC FC FC FC", "68", "00 68 68", "68 68 16 00 00 00 00 68 91 FF"}) {
    ScriptedBus bus;
    bus.then_send(joined({hex(before), frame_of(0x1668, voltage, hex("01 23"))}));
    EXPECT_EQ(bus.ask(meter, voltage).data, hex("01 23")) << before;
    EXPECT_EQ(bus.took, 10ms) << before;
  }
}

TEST(Dlt645Master, SendsThePreambleThatItIsTold) {
  ScriptedBus bus;
  bus.usually = ScriptedBus::ignore;
  bus.ask(meter, voltage);
  bus.ask({.protocol = Protocol::dlt645_2007, .preamble = 0}, voltage);
  EXPECT_EQ(bus.heard.at(0).preamble, 4U);
  EXPECT_EQ(bus.heard.at(1).preamble, 0U);
}

TEST(Dlt645Master, OnlyTheRightAddressAndIdentifierAnswer) {
  ScriptedBus bus;
  const Bytes others = joined({frame_of(0x1669, voltage, hex("11 11")),
                               frame_of(0x1668, {dlt645::read_2007, 0x02010200}, hex("22 22"))});
  bus.then_send(joined({others, frame_of(0x1668, voltage, hex("01 23"))}));
  bus.then_send(others);
  EXPECT_EQ(bus.ask(meter, voltage).data, hex("01 23"));
  EXPECT_EQ(bus.ask(meter, voltage).outcome, Outcome::spoilt);
}

TEST(Dlt645Master, AnEchoAloneIsSilence) {
  ScriptedBus bus;
  bus.usually = [&](const Incoming& in) { bus.send(1ms, joined({hex("FE FE FE FE"), in.frame})); };
  EXPECT_EQ(bus.ask(meter, voltage).outcome, Outcome::silent);
  EXPECT_EQ(bus.ask(meter, {dlt645::write_2007, 0x04000102, 0, Bytes(11)}).outcome, Outcome::silent);
  EXPECT_EQ(bus.master.counters().noise_bytes, 0U);
}

TEST(Dlt645Master, WaitsOutThePauseThatTheStandardAllowsButNotABadChecksum) {
  ScriptedBus bus;
  Bytes frame = frame_of(0x1668, voltage, hex("01 23"));
  bus.usually = [&](const Incoming&) { bus.send_in_pieces(frame, 12, 500ms); };
  EXPECT_TRUE(bus.ask(meter, voltage).ok());
  ++frame[14];
  EXPECT_EQ(bus.ask(meter, voltage).outcome, Outcome::spoilt);
  EXPECT_LT(bus.took, 560ms);
}

TEST(Dlt645Master, AWildcardLearnsWhoAnswered) {
  ScriptedBus bus;
  bus.then_send(frame_of(0x42, voltage, hex("01 23")));
  EXPECT_EQ(bus.ask({.protocol = Protocol::dlt645_2007, .address = dlt645::wildcard}, voltage).responder,
            0x42U);
}

class LongReply : public testing::TestWithParam<Protocol> {
 protected:
  LongReply() {
    std::iota(data.begin(), data.end(), std::uint8_t{0});
    bus.usually = [this](const Incoming& in) {
      bus.send(20ms, responder.answer(in, 7, [this](const Request&) {
        return Reply{.outcome = Outcome::ok, .data = data};
      }));
    };
  }

  Reply read() {
    return bus.ask({.protocol = GetParam(), .address = 7}, {dlt645::read_code(GetParam()), 0x90FF});
  }

  ScriptedBus bus{{}, {.paced = true}};
  Dlt645Responder responder{50};
  Bytes data = Bytes(130);
};

TEST_P(LongReply, IsJoinedFromItsParts) {
  EXPECT_EQ(read().data, data);
  EXPECT_EQ(bus.heard.size(), 3U);
}

TEST_P(LongReply, GivesNothingIfAPartIsLost) {
  bus.then(bus.usually);
  bus.then_ignore();
  const Reply reply = read();
  EXPECT_EQ(reply.outcome, Outcome::silent);
  EXPECT_TRUE(reply.data.empty());
  EXPECT_EQ(read().data, data);
}

TEST_P(LongReply, HasALimit) {
  data.resize(20000);
  responder = Dlt645Responder(8);
  EXPECT_EQ(read().outcome, Outcome::spoilt);
}

INSTANTIATE_TEST_SUITE_P(Dlt645Master, LongReply,
                         testing::Values(Protocol::dlt645_1997, Protocol::dlt645_2007));

TEST(Dlt645Master, SharesALineWithModbusAtAnotherSpeed) {
  ScriptedBus bus({}, {.paced = true});
  Target slow = meter;
  slow.line = {.baud = 2400, .parity = Parity::even};
  bus.usually = [&](const Incoming& in) {
    if (!bus.device().peer_uses(is_dlt645(in.protocol) ? slow.line : LineSettings{})) return;
    bus.send(20ms, is_dlt645(in.protocol) ? frame_of(0x1668, voltage, hex("01 23")) : bus.answer(in));
  };
  EXPECT_TRUE(bus.ask(slow, voltage).ok());
  EXPECT_TRUE(bus.reads_right(unit(0x68), read_registers(0, 2)));
  EXPECT_TRUE(bus.ask(slow, voltage).ok());
  EXPECT_FALSE(bus.ask(meter, voltage).ok());
}

}  // namespace
}  // namespace meterd::wire::test
