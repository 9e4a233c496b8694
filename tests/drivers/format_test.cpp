#include <gtest/gtest.h>

#include "tests/drivers/sketch.hpp"
#include "tests/support/refusal.hpp"

namespace meterd::drivers {
namespace {

std::string faults_of(const std::string& map) {
  return refusal_by([&] { sketch(map); });
}

TEST(Format, RefusesAFaultyEntryWithItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{at: 0, points: voltag_l1}", "did you mean 'voltage'"},
      {"{at: 0, points: frequency, scal: 2}", "did you mean 'scale'"},
      {"{at: 0, points: frequency, type: float}", "f32"},
      {"{at: 0, points: frequency frequency}", "listed twice"},
      {"{at: 0xFFFF, type: u32, points: frequency}", "outside the addresses"},
      {"{at: 400001, points: frequency}", "`at: 0` with `table: holding`"},
      {"{at: 365536, points: frequency}", "`at: 65535` with `table: input`"},
      {"{at: 4x0017, points: frequency}", "`at: 16` with `table: holding`"},
      {"{at: '3:0017', points: frequency}", "`at: 16` with `table: input`"},
      {"{at: 001E, points: frequency}", "write 0x001E"},
      {"{at: 0, type: S32, points: frequency}", "did you mean 'i32'"},
      {"{at: 0, scale: −0.01, points: frequency}", "the typographic '−'"},
      {"{at: 365537, points: frequency}", "check 'at' and the strides"},
      {"{at: 0, type: bcd, points: frequency}", "size"},
      {"{at: 0, bit: 16, points: input_1}", "15"},
      {"{at: 0, scale: 0, points: frequency}", "cannot be 0"},
      {"{at: 0, unavailable: [0x1FFFF], points: frequency}", "pattern of 2 bytes"},
      {"{at: 0, notes: [unsure], points: frequency}", "no note 'unsure'"},
      {"{at: 0, occurred: {at: 1, time: stamp}, points: frequency}", "no layout 'stamp'"},
      {R"({at: 0, stride: [1, 2], points: "current_{l1,l2}"})", "each pair of braces"},
      {R"({at: 0, points: "input_{1..999}_{1..999}"})", "cannot expand"},
      {R"({at: 0, points: "active_energy{_t1.._q4}"})", "cannot expand"},
      {"{at: 0, names: {0: a b, 1: c}, points: frequency}", "1 has two names"},
      {"{at: 0, names: {0..1: a b}, points: frequency}", "a range takes one name"},
      {"{at: 0, names: {0..0xFFFFFF: a}, points: frequency}", "1000 names"},
      {"{at: 0, table: coil, byte: high, points: input_1}", "'byte' does not go with a coil"},
      {"{at: 0, type: f32, bit: 3, points: input_1}", "'bit' does not go with this type"},
      {"{at: 0, equals: 1, scale: 2, points: input_1}", "'scale' does not go with 'equals'"},
      {"{at: 0, raw: true, scale: 0.1, points: frequency}", "'scale' does not go with 'raw'"},
      {"{at: 0, min: 2, max: 1, points: frequency}", "'min' is above 'max'"},
      {"{at: 0, type: ascii, size: 4, points: frequency}", "belong in 'info'"},
      {"{points: frequency}", "the key 'at' is missing"},
  };
  for (const auto& [entry, cure] : cases) {
    const std::string faults = faults_of("modbus:\n  groups:\n    live:\n      - " + entry);
    EXPECT_TRUE(faults.starts_with("sketch.yaml:7: ")) << entry << "\n" << faults;
    EXPECT_NE(faults.find(cure), std::string::npos) << entry << "\n" << faults;
  }
}

/// The faults of a Modbus map that has a point and a time layout, and these `keys` besides.
std::string faults_with(const std::string& keys, const std::string& info = "") {
  return faults_of(
      "modbus: {times: {t: YY MM DD hh mm ss}, groups: {live: [{at: 0, points: frequency}], info: [" + info +
      "]}, " + keys + "}");
}

TEST(Format, RefusesWhatWouldBeMisreadOrLostInSilence) {
  const std::string log = "logs: [{name: a, at: 8, slots: 1, stride: 4, events: ";
  const std::string waveforms =
      "waveforms: {at: 8, slots: 1, stride: 9, trigger: {names: {1: sag}}, time: {at: 9, time: t}, "
      "data: {at: 12}, samples: 2, samples_per_cycle: 2, ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {faults_with("secret: [0]"), "'secret' register"},
      {faults_with("", "{at: 1, points: frequency}"), "is in 'live' too"},
      {faults_with("", "{at: 1, names: {0: 3P4W, 1: 3P3W}, points: wiring}"), "are 3p4w, 3p3w"},
      {faults_with("", "{at: 1, names: {0: a}, add: 1, points: mode}"), "'add' does not go with text"},
      {faults_with(log + "[]}]"), "'events' needs at least one"},
      {faults_with(log + "[{type: {at: 11}, time: {time: t}}]}]"), "a field with 'names'"},
      {faults_with("history: [{period: day, slots: 2, stride: 0, points: [{at: 8, points: active_energy}]}]"),
       "'stride' of 0"},
      {faults_with(waveforms + "header: 4, kinds: []}"), "'kinds' needs at least one"},
      {faults_with(waveforms + "header: 3, kinds: [{triggers: sag, channels: voltage_l1}]}"),
       "must lie in the 'header'"},
      {faults_with(waveforms + "header: 4, kinds: [{triggers: dip, channels: voltage_l1}]}"),
       "'dip' is not among"},
  };
  for (const auto& [faults, cure] : cases)
    EXPECT_NE(faults.find(cure), std::string::npos) << cure << "\n" << faults;
}

TEST(Format, RefusesACommandThatWouldWriteSomethingElse) {
  const auto reset = [](const std::string& keys) {
    return faults_with("commands: {reset_demand: {" + keys + "}}");
  };
  const std::vector<std::pair<std::string, std::string>> cases{
      {reset("write: {at: 1}, value: 0x10000"), "does not fit"},
      {reset("write: {at: 1, type: i16}, value: 0xAA55"), "does not fit"},
      {reset("write: {at: 1, bit: 3}, value: 2"), "does not fit"},
      {reset("write: {at: 1, type: bcd, size: 1}, value: 100"), "does not fit"},
      {reset("write: {at: 1, scale: 10}, value: 10"), "'scale' does not go with 'write'"},
      {reset("write: {at: 1, type: u32}, function: 6, value: 1"), "writes one register"},
      {faults_with("commands: {set_clock: {}}", "{at: 1, byte: low, time: t, points: clock}"),
       "whole registers"},
      {faults_with("commands: {set_clock: {function: 6}}", "{at: 1, time: t, points: clock}"),
       "writes one register"},
      {faults_of("dlt645: {edition: 2007, groups: {live: [{at: 0, size: 2, points: frequency}]}, "
                 "commands: {reset_demand: {function: 0x19, write: {at: 1, size: 1}}}}"),
       "edition's write code"},
  };
  for (const auto& [faults, cure] : cases)
    EXPECT_NE(faults.find(cure), std::string::npos) << cure << "\n" << faults;
  EXPECT_EQ(reset("write: {at: 1}, value: 0xFFFF"), "accepted");
  EXPECT_EQ(reset("write: {at: 1, byte: low, bit: 6, bits: 2}, value: 3"), "accepted");
}

TEST(Format, ReportsEveryFaultAtOnce) {
  const std::string faults =
      faults_of("modbus:\n  baud: fast\n  groups:\n    lve: []\n  commands: {set_clock: {}}");
  for (const char* place : {"sketch.yaml:5:", "sketch.yaml:7:", "sketch.yaml:8:"}) {
    EXPECT_NE(faults.find(place), std::string::npos) << faults;
  }
}

TEST(Format, RefusesANewerFormatWithThatAlone) {
  EXPECT_EQ(refusal_by([] { parse_driver("format: 2\nnovelty: 1\n", "new.yaml"); }),
            "new.yaml:1: this meterd reads driver format 1; correct 'format' or upgrade meterd");
}

TEST(Format, RefusesABlockWithAHole) {
  const std::string faults = faults_of(
      "dlt645: {edition: 1997, groups: {live: [{at: 0xB611, size: 2, stride: 2, block_mask: 0xF, points: "
      "voltage_l1 voltage_l3}]}}");
  EXPECT_NE(faults.find("block 0xB61F"), std::string::npos) << faults;
}

TEST(Format, StridesAndBitsPlaceEachPoint) {
  const DriverPtr driver = sketch(R"(modbus: {groups: {
      quality: [{at: 0x120, stride: [62, 1], points: "voltage_harmonic_{l1,l2}_h{2..51}"}],
      io: [{at: 8, bit: 15, points: "alarm_1 _ alarm_3"}, {at: 20, bit: 7, bit_stride: -1, points: "output_{1..4}"}]}})");
  const Map& map = driver->maps.front();
  EXPECT_EQ(map.find("voltage_harmonic_l2_h51")->field.location.address, 0x18F);
  EXPECT_EQ(map.find("alarm_3")->field.location.address, 9);
  EXPECT_EQ(map.find("alarm_3")->field.first_bit, 1);
  EXPECT_EQ(map.find("output_4")->field.first_bit, 4);
}

TEST(Format, RangesRepeatNames) {
  const DriverPtr driver = sketch(R"(modbus: {groups: {energy: [{at: 10, points: "active_energy{,_t1.._t3}"}],
      info: [{at: 0, names: {0: "a _ b", 4..5: c}, points: mode}]}})");
  const Map& map = driver->maps.front();
  EXPECT_EQ(map.groups[Group::energy].size(), 4);
  EXPECT_EQ(map.find("active_energy_t3")->field.location.address, 13);
  EXPECT_EQ(map.find("mode")->field.names, (decltype(Field::names){{0, "a"}, {2, "b"}, {4, "c"}, {5, "c"}}));
}

TEST(Format, EachSlotOfHistoryHasItsOwnSignAndExponentUnlessTheyArePinned) {
  const DriverPtr driver = sketch(R"(modbus: {groups: {live: [{at: 0, points: frequency}]}, history: [
      {period: day, slots: 3, stride: 10, points: [
        {at: 100, sign: {at: 101, bit: 0}, exponent: {at: 102}, points: active_energy_net},
        {at: 103, exponent: {at: 7, slot_stride: 0}, points: active_energy}]}]})");
  const Section& oldest = driver->maps.front().history.front().slots.back().points;
  EXPECT_EQ(oldest[0].sign->location.address, 121);
  EXPECT_EQ(oldest[0].exponent->location.address, 122);
  EXPECT_EQ(oldest[1].exponent->location.address, 7);
}

TEST(Example, FailsWhenAValueDiffers) {
  const DriverPtr driver = sketch(R"(modbus: {groups: {live: [{at: 0, points: frequency}]}, examples: [
      {group: live, exchanges: [{request: 01 03 00 00 00 01 84 0A, reply: 01 03 02 00 32 39 91}],
       expect: {values: {frequency: 60, temperature: null}}}]})");
  const Map& map = driver->maps.front();
  EXPECT_EQ(run_example(map, map.examples.front()),
            std::vector<std::string>{"expect.values.frequency: expected 60, found 50"});
}

}  // namespace
}  // namespace meterd::drivers
