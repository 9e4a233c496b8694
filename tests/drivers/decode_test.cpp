#include <gtest/gtest.h>

#include "drivers/encode.hpp"
#include "drivers/plan.hpp"
#include "tests/drivers/sketch.hpp"

namespace meterd::drivers {
namespace {

struct Encoding {
  std::string keys;
  std::string bytes;
  std::string value;
};

const std::vector<Encoding>& encodings() {
  static const std::vector<Encoding> all{
      {"type: i16, scale: 0.1", "FF 38", "-20"},
      {"type: u32, scale: 0.001", "01 00 00 01", "16777.217"},
      {"type: i32", "FF FF FF FE", "-2"},
      {"type: u64, scale: 0.001", "00 00 00 01 00 00 00 01", "4294967.297"},
      {"type: i64", "FF FF FF FF FF FF FF FD", "-3"},
      {"type: f32, scale: 1000", "3F 9D F3 B6", "1234"},
      {"type: f64", "40 6C C3 33 33 33 33 33", "230.1"},
      {"type: bcd, size: 4, scale: 0.01", "00 12 34 56", "1234.56"},
      {"type: signed_bcd, size: 2", "81 23", "-123"},
      {"byte: low", "00 34", "52"},
      {"bit: 4, bits: 3", "00 50", "5"},
      {"add: -40, scale: 0.5", "00 64", "10"},
  };
  return all;
}

std::string temperature_map(const std::string& keys) {
  return "modbus: {groups: {live: [{at: 0, points: temperature, " + keys + "}]}}";
}

TEST(Decode, ReadsEachType) {
  for (const Encoding& encoding : encodings()) {
    Bench bench(temperature_map(encoding.keys));
    bench.reply(0, encoding.bytes);
    EXPECT_EQ(bench.decoded(), R"("values":{"temperature":)" + encoding.value + "}") << encoding.keys;
  }
}

TEST(Encode, WritesEachType) {
  for (const Encoding& encoding : encodings()) {
    const Bench bench(temperature_map(encoding.keys));
    const Section& live = bench.map.groups[Group::live];
    Memory memory;
    encode(bench.map, live, [&](const PointDef&) { return Sample{std::stod(encoding.value)}; }, {}, memory);
    EXPECT_EQ(to_hex(memory.reply_data(bench.map, needs_of(live, false)[0])), encoding.bytes)
        << encoding.keys;
  }
}

TEST(Decode, FollowsTheWordOrder) {
  Bench bench(temperature_map("type: u64"));
  bench.context.word_order = WordOrder::low_first;
  bench.reply(0, "00 01 00 02 00 00 00 00");
  EXPECT_EQ(bench.decoded(), R"("values":{"temperature":131073})");
}

TEST(Decode, NamesWhatCannotBeTrustedAndKeepsTheRest) {
  Bench bench(R"(modbus: {groups: {live: [{at: 0, type: f32, points: voltage_l1 voltage_l2},
      {at: 4, type: i16, unavailable: [0x7FFF], points: current_l1 current_l2},
      {at: 6, type: bcd, size: 2, points: frequency}, {at: 50, points: temperature}]}})");
  bench.reply(0, "7FC00000 7F800000 7FFF FFFF 5A00");
  EXPECT_EQ(bench.decoded(),
            R"("values":{"current_l2":-1},"invalid":{"voltage_l1":"not_a_number",)"
            R"("voltage_l2":"not_a_number","current_l1":"not_available","frequency":"bad_encoding",)"
            R"("temperature":"no_reply"})");
}

TEST(Decode, NeverJoinsAValueFromTwoReplies) {
  Bench bench(temperature_map("type: u32"));
  bench.reply(0, "02 7D");
  bench.reply(1, "00 00");
  EXPECT_EQ(bench.decoded(), R"("values":{},"invalid":{"temperature":"no_reply"})");
}

TEST(Decode, AValueWithoutItsSignIsNoValue) {
  Bench bench("modbus: {groups: {live: [{at: 0, sign: {at: 9, bit: 0}, points: active_power}]}}");
  bench.reply(0, "00 05");
  EXPECT_EQ(bench.decoded(), R"("values":{},"invalid":{"active_power":"no_reply"})");
}

TEST(Decode, ThePowerFactorTakesTheSignOfItsPower) {
  Bench bench(R"(modbus: {groups: {live: [{at: 0, type: i16, points: active_power active_power_l1},
      {at: 2, type: i16, scale: 0.001, points: power_factor power_factor_l1}]}})");
  bench.reply(0, "FFFF 0001 0384 FC7C");
  EXPECT_EQ(bench.decoded(),
            R"("values":{"active_power":-1,"active_power_l1":1,"power_factor":-0.9,"power_factor_l1":0.9})");
}

TEST(Decode, CorrectsWhatTheMeterHasScaledWithTheWrongRatio) {
  Bench bench(R"(modbus: {groups: {live: [{at: 0, side: primary, points: current_l1},
      {at: 1, points: current_l2}, {at: 2, scale: 0.1, points: voltage_l1}]}})");
  bench.context.own.ct = *Ratio::parse("20");
  bench.context.ratios = {*Ratio::parse("10000/110"), *Ratio::parse("200/5")};
  bench.reply(0, "0064 0005 03E8");
  EXPECT_EQ(bench.decoded(), R"("values":{"current_l1":200,"current_l2":200,"voltage_l1":9090.9})");
}

TEST(Decode, LeavesOutWhatThreeWiresCannotMeasure) {
  Bench bench(
      "modbus: {groups: {live: [{at: 0, points: voltage_l1 voltage_l1_l2 current_l1 active_power_l1}]}}");
  bench.context.three_wire = true;
  bench.reply(0, "0001 0002 0003 0004");
  EXPECT_EQ(bench.decoded(), R"("values":{"voltage_l1_l2":2,"current_l1":3})");
  EXPECT_EQ(bench.absent, (std::vector{point_named("voltage_l1"), point_named("active_power_l1")}));
}

TEST(Decode, ATimeWithoutAYearCrossesNewYear) {
  Bench bench(R"(modbus: {times: {short: MM DD hh mm}, groups: {demand: [
      {at: 0, stride: 3, occurred: {at: 1, time: short}, points: "current_demand_max_{l1,l2,l3}"}]}})");
  bench.context.clock = *parse_local_time("2027-01-01T00:10");
  bench.context.clock_zone = *Zone::named("+08:00");
  bench.reply(0, "0001 0C1F 1737  0002 0101 0005  0000 0000 0000");
  EXPECT_TRUE(bench.decoded(Group::demand)
                  .ends_with(R"("at":{"current_demand_max_l1":"2026-12-31T15:55:00.000Z",)"
                             R"("current_demand_max_l2":"2026-12-31T16:05:00.000Z"})"));
}

TEST(Decode, ARatioOfZeroLeavesTheSetupIncomplete) {
  Bench bench("modbus: {groups: {info: [{at: 0, points: pt ct}]}}");
  bench.reply(0, "0064 0000");
  const drivers::Setup setup = decode_setup(bench.map, bench.image, WordOrder::high_first);
  EXPECT_EQ(setup.pt, Ratio::parse("100"));
  EXPECT_FALSE(setup.ct);
  EXPECT_FALSE(setup.complete);
}

constexpr const char* voltages_1997 =
    R"(dlt645: {edition: 1997, groups: {live: [{at: 0xB611, size: 2, block_mask: 0xF, points: "voltage_{l1,l2,l3}"}]}})";

TEST(DecodeDlt645, FillAndAShortBlockAreAbsentAndNeverZero) {
  for (const char* block : {"20 02 FF FF EE EE", "20 02", "20 02 AA"}) {
    Bench bench(voltages_1997);
    EXPECT_TRUE(bench.reply(0xB61F, block));
    EXPECT_EQ(bench.decoded(), R"("values":{"voltage_l1":220})") << block;
    EXPECT_EQ(bench.absent.size(), 2);
  }
}

TEST(DecodeDlt645, AReplyOfAnotherLengthIsNotGuessedAt) {
  Bench bench(voltages_1997);
  EXPECT_FALSE(bench.reply(0xB61F, "00 20 02 00 21 02 00 19 02"));
  bench.reply(0xB611, "00 20 02");
  bench.reply(0xB612, "21 02");
  bench.image.mark_absent({Table::identifier, 0xB613, 1});
  EXPECT_EQ(bench.decoded(), R"("values":{"voltage_l2":221},"invalid":{"voltage_l1":"bad_encoding"})");
}

TEST(DecodeDlt645, ABlockThatDividesInTwoWaysIsReadSingly) {
  Bench bench(R"(dlt645: {edition: 1997, groups: {demand: [
      {at: 0xA010, size: 3, length: [3, 4], block_mask: 0xF, points: "active_power_import_demand_max{,_t1}"}]}})");
  EXPECT_TRUE(bench.reply(0xA01F, "064701 012001"));
  EXPECT_FALSE(bench.reply(0xA01F, "06470100 01200100 02200100"));
  EXPECT_FALSE(bench.reply(0xA01F, "06470100 01200100 02200100 03200100 04200100 AA"));
}

}  // namespace
}  // namespace meterd::drivers
