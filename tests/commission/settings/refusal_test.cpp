// What writes nothing.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/error.hpp"
#include "tests/commission/settings/settings_bench.hpp"

namespace meterd::commission {
namespace {

using testing::HasSubstr;

class SettingRefusals : public testing::Test, protected SettingsBench {
 protected:
  void expect_refused(const Texts& assignments, const std::string& words) {
    SCOPED_TRACE(assignments.back());
    const int before = writes();
    const SettingsAnswer answer = set(assignments);
    EXPECT_NE(answer.outcome, SettingsAnswer::Outcome::done);
    EXPECT_THAT(answer.remarks, HasSubstr(words));
    EXPECT_EQ(writes(), before);
  }
};

TEST_F(SettingRefusals, APreviewShowsOldAndNewAndWhatFollows) {
  start("kpm73", "ct: 20");
  const SettingsAnswer answer = preview({"ct=200/5", "modbus_address=9", "tariff_table_1=00:00 3"});
  EXPECT_EQ(answer.outcome, SettingsAnswer::Outcome::done);
  for (const char* words : {"ct: 1 -> 40", "configured `ct: 20`", "modbus_address: 1 -> 9",
                            "from 00:00 4, 07:00 3", "the table is in use", "Nothing was written"})
    EXPECT_THAT(answer.output, HasSubstr(words));
  EXPECT_EQ(writes(), 0);
}

TEST(SettingFiles, WhatIsPrintedIsWhatTheMeterHas) {
  for (const auto& [model, keys] :
       {std::pair("kpm73", ""), std::pair("apm5", ""), std::pair("aem72", ""), std::pair("ht100m", ""),
        std::pair("dtsd342", ""), std::pair("dtsd342", "protocol: dlt645")}) {
    SettingsBench bench;
    bench.start(model, keys);
    const SettingsAnswer answer = bench.set({}, bench.show());
    EXPECT_THAT(answer.output, HasSubstr("has these settings already")) << model << answer.remarks;
    EXPECT_EQ(bench.writes(), 0);
  }
}

TEST_F(SettingRefusals, AValueThatIsHeldIsNotWrittenHoweverItIsPut) {
  options.ratios.ct = Ratio::parse("40").value_or(Ratio());
  start("ht100m");
  const SettingsAnswer answer = set({"CT=200/5", "modbus-address=01", "wiring=3P4W",
                                     "tariff_table_1=0:00 valley, 03:00 t4, 07:00=3, 09:00 2, 12:00 3, 17:00 "
                                     "2, 19:00 1, 21:00 3, 23:00 4"});
  EXPECT_THAT(answer.output, HasSubstr("has these settings already")) << answer.remarks;
  EXPECT_EQ(writes(), 0);
}

TEST_F(SettingRefusals, OneBadValueStopsAll) {
  start("kpm73");
  for (const auto& [assignment, words] : std::vector<std::pair<std::string, std::string>>{
           {"pt=0", "is not a ratio"},
           {"pt=10000", "is not 1 to 9999"},
           {"pt=2.5", "cannot be held exactly"},
           {"pt=6.000/100", "write 6000 or 6"},
           {"pt=10.000", "write 10000 or 10"},
           {"pt=100/10000", "write the primary side first"},
           {"alarm_1_limit=50.000", "write 50000 or 50"},
           {"demand_period=30min", "no unit"},
           {"demand_period=1,5", "is not a number"},
           {"demand_period=1e999999999", "is not"},
           {"alarm_1_limit=123456.789", "cannot be held exactly"},
           {"modbus_address=0", "is not 1 to 247"},
           {"baud=14400", "1200, 2400, 4800, 9600, 19200 or 38400"},
           {"wiring=3p3w", "3p3w_2ct or 3p3w_3ct"},
           {"demand_perod=5", "did you mean 'demand_period'"},
           {"password=1234", "never writes passwords"},
           {"active_energy_import=0", "never writes passwords, serial numbers or counters"},
           {"clock=12:00", "set_clock"},
           {"port_2_baud=4800", "port 1 too"},
           {"alarm_1_point=frequency", "does not list"}})
    expect_refused({"ct=40", assignment}, words);
}

TEST_F(SettingRefusals, ATableIsCheckedAsAWhole) {
  start("kpm73");
  for (const auto& [assignment, words] : std::vector<std::pair<std::string, std::string>>{
           {"tariff_table_1=07:00 1", "first row must be at 00:00"},
           {"tariff_table_1=00:00 1, 09:00 2, 08:00 3", "08:00 follows 09:00"},
           {"tariff_table_1=00:00 1, 24:00 2", "not its end"},
           {"tariff_table_1=00:00 1, 8.30 2", "is not a time and a tariff"},
           {"tariff_table_1=00:00 5", "there is no tariff 5"},
           {"tariff_table_1=none", "at least one row"},
           {"tariff_table_1=0:00 1,1:00 2,2:00 1,3:00 2,4:00 1,5:00 2,6:00 1,7:00 2,8:00 1", "room for 8"},
           {"tariff_table_1_period_2_end=06:00", "06:00 follows 07:00"},
           {"tariff_table_1_period_8_end=23:30", "must end at 24:00"},
           {"tariff_table_1_period_1_tariff=0", "cannot be held"},
           {"seasons=01-01 2", "the first season has table 1"},
           {"seasons=01-01 1, 06-31 2", "is not a month, a day"},
           {"season_count=5", "count is out of range"}})
    expect_refused({assignment}, words);
  expect_refused({"tariff_table_1=00:00 1", "tariff_table_1_period_1_tariff=2"}, "clashes");
}

TEST_F(SettingRefusals, NoSeasonIsLeftWithAnEmptyTable) {
  start("aem72");
  expect_refused({"tariff_table_1=none"}, "empty, yet in use");
  ASSERT_EQ(set({"tariff_table_2=none"}).outcome, SettingsAnswer::Outcome::done);
  expect_refused({"seasons=01-01 1, 06-01 2"}, "tariff_table_2 would be in use");
  expect_refused({"wiring_code=1"}, "no codes");
}

TEST_F(SettingRefusals, CountsAndStepsMustGoWithWhatTheyCount) {
  start("dtsd342", "protocol: dlt645, password: '01123456'");
  expect_refused({"tariff_table_1=00:00 5"}, "above tariff_count");
  expect_refused({"tariff_count=3"}, "tariff_table_1 would be in use");
  expect_refused({"period_count=4"}, "would also change tariff_table_1");
  expect_refused({"weekend_table=2"}, "above tariff_table_count");
  expect_refused({"tariff_table_1=0:00 1,1:00 2,2:00 1,3:00 2,4:00 1,5:00 2,6:00 1,7:00 2,8:00 1"},
                 "period_count is 8");
  expect_refused({"demand_period=30"}, "15 times at most");
  expect_refused({"demand_period=60", "demand_step=10"}, "either order");
  expect_refused({"alarm_1_limit=240"}, "use `protocol: modbus`");
  configure("dtsd342", "protocol: dlt645");
  expect_refused({"ct=40"}, "needs the meter's `password`");
}

TEST_F(SettingRefusals, TheRatedValuesOfARatioGoTogether) {
  start("apm5");
  expect_refused({"rated_current=1"}, "give ct too");
  expect_refused({"ct=60000/5"}, "primary value is 1 to 59999");
  expect_refused({"serial_number=1"}, "never writes");
  expect_refused({"alarm_1_high_limit=1000"}, "as a percentage");
  EXPECT_THAT(show(), HasSubstr("# alarm_1_high_limit: 1100"));
  EXPECT_EQ(value("output_4_alarm_mask_12"), "0");
}

TEST_F(SettingRefusals, AnEncodingInDoubtNeedsAReadThatSettlesIt) {
  emulator::Meter& meter = start("ht100m");
  meter.settings()["voltage_range"] = "380V";
  expect_refused({"wiring=3p3w"}, "how it counts the bits");
  for (int table = 1; table <= 2; ++table) {
    for (int slot = 1; slot <= 12; ++slot)
      meter.settings()["tariff_table_" + std::to_string(table) + "_period_" + std::to_string(slot) +
                       "_start"] = "00:00";
  }
  expect_refused({"tariff_table_1=00:00 1, 08:00 2"}, "on the panel first");
}

TEST_F(SettingRefusals, RegistersThatMayBeShiftedAreNotWritten) {
  emulator::Meter& meter = start("kpm73");
  // What a unit with one port would show there: its demand period, and the period of its extremes.
  meter.settings()["backlight_time"] = "15";
  meter.settings()["demand_period"] = "2";
  for (const char* assignment : {"ct=40", "pt=100", "wiring=3p3w_2ct", "hidden_pages_mask=0xAA78"})
    expect_refused({assignment}, "V1.45");
  EXPECT_THAT(show(), HasSubstr("may be shown wrongly"));
  meter.settings()["demand_period"] = "3";
  EXPECT_EQ(set({"ct=40"}).outcome, SettingsAnswer::Outcome::done);
}

TEST_F(SettingRefusals, SeasonsThatAreNotValidStillUseTheirTables) {
  emulator::Meter& meter = start("aem72");
  meter.settings()["season_2_start"] = "06-31";
  ASSERT_THAT(value("seasons"), HasSubstr("not valid"));
  expect_refused({"tariff_table_1=none"}, "empty, yet in use");
  EXPECT_THAT(preview({"tariff_table_2=00:00 1"}).output, HasSubstr("will not count by it"));
}

TEST_F(SettingRefusals, AnAddressWithNoPathIsNotKnownToBeFree) {
  start("aem72");
  after_send = [](wire::Reply& reply) { reply.code = wire::modbus::gateway_no_path; };
  expect_refused({"modbus_address=2"}, "could not be checked");
}

TEST_F(SettingRefusals, AFileLeavesTheLineAlone) {
  start("apm5");
  const SettingsAnswer answer = set({}, "baud: 19200\nparity: none\nstop_bits: 2\n");
  EXPECT_EQ(answer.remarks,
            "note: baud in the file is left alone; change it with --set\n"
            "note: stop_bits in the file is left alone; change it with --set\n");
  EXPECT_EQ(writes(), 0);
}

TEST_F(SettingRefusals, ARatioAndItsRatedValueMustAgree) {
  start("apm5");
  expect_refused({"ct=200/1", "rated_current=5"}, "make them agree");
  set({"ct=200/1"}, "ct: 40\nrated_current: 5\n");
  EXPECT_EQ(frames, (Texts{"011010120001020064", "0110101700020400004E20"}));
}

TEST_F(SettingRefusals, TheModelMustBeConfirmed) {
  start("kpm73");
  configure("aem72");
  expect_refused({"ct=40"}, "kpm73 fits");
  configure("kpm73", "verify_model: false");
  expect_refused({"ct=40"}, "must be confirmed");
  configure("kpm73", "address: 2");
  expect_refused({"ct=40"}, "could not be read");
}

TEST_F(SettingRefusals, AModelThatIsOnlyUnrefutedGetsNoWrite) {
  options.voltage = 0;
  options.load = emulator::LoadKind::none;
  start("dtsd342");
  expect_refused({"ct=40"}, "model dtsd342");
}

TEST_F(SettingRefusals, AModelWithNoSettingsGetsNoWrite) {
  start("sdm630");
  expect_refused({"modbus_address=2"}, "offers no setting");
}

TEST_F(SettingRefusals, AnAddressMustBeFree) {
  start("kpm73");
  add("sdm630", {.address = 2, .silent_refusals = true});
  add("dtsd342", {.address = 3, .line = LineSettings{.parity = Parity::even}});
  expect_refused({"ct=40", "modbus_address=2"}, "address 2 is not free");
  expect_refused({"ct=40", "modbus_address=3"}, "address 3 is not free");
  EXPECT_THAT(preview({"modbus_address=2"}).remarks, HasSubstr("not free"));
}

TEST_F(SettingRefusals, WhatHasChangedSinceItWasPrintedIsNotWritten) {
  emulator::Meter& meter = start("aem72");
  SettingsRequest request{.stage = SettingsRequest::Stage::announce, .wishes = {{"ct", "40", "--set"}}};
  request.announced = ask(request).digest;
  request.stage = SettingsRequest::Stage::write;
  meter.play(emulator::RatioChange{.ct = Ratio::parse("20")});
  EXPECT_THAT(ask(request).remarks, HasSubstr("have changed since"));
  EXPECT_EQ(writes(), 0);
}

TEST_F(SettingRefusals, AFileLeavesTheAddressAloneAndNamesItsFaultyLines) {
  start("kpm73");
  const SettingsAnswer faulty = set({}, "ct: 40\npt: none\nseasons: {01-01: 3}\n");
  EXPECT_THAT(faulty.remarks, HasSubstr("shop.yaml:2: pt: 'none' is not a ratio"));
  EXPECT_THAT(faulty.remarks, HasSubstr("shop.yaml:3: seasons:"));
  EXPECT_THROW(set({}, "# nothing\n"), UsageError);
  EXPECT_THROW(set({"ct"}), UsageError);
  EXPECT_THROW(set({"ct=1", "ct=2"}), UsageError);
  EXPECT_EQ(writes(), 0);
  set({"ct=20"}, "modbus_address: 9\nct: 40\n");
  EXPECT_EQ(frames, Texts{"011000050001020014"});
}

}  // namespace
}  // namespace meterd::commission
