#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/text.hpp"
#include "daemon/polling/condition_watch.hpp"
#include "meter/configuration.hpp"
#include "tests/daemon/polling/tampered_meter.hpp"

namespace meterd::polling {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::Each;
using testing::Gt;
using testing::HasSubstr;
using testing::Lt;

class Evidence : public testing::Test, protected TamperedMeter {
 protected:
  void begin(const std::string& model, const std::string& keys = "") {
    fit(model);
    start("model: " + model + ", groups: [live, energy], poll: {live: 1s, energy: 15m}, " + keys);
    run_for(10s);
  }

  void fall_silent(Duration duration) {
    ignores = [](const wire::Request&) { return true; };
    run_for(duration);
    ignores = nullptr;
  }

  /// In the replies to reads from this register on.
  void fill_words(std::uint16_t word, std::uint32_t first = 0) {
    tamper = [=](const wire::Request& request, Bytes& data) {
      for (std::size_t at = 0; request.address >= first && at < data.size(); ++at)
        data[at] = static_cast<std::uint8_t>(at % 2 == 0 ? word >> 8U : word);
    };
  }

  bool is_healthy() const { return status()["healthy"].boolean().value_or(false); }
  std::string warnings() const { return join(health().warnings, "\n"); }
};

TEST_F(Evidence, AReplyOfFillGivesNoValueAndIsCounted) {
  begin("dtsd342");
  for (const std::uint8_t byte : {0xFF, 0xAA}) {
    tamper = [byte](const wire::Request& request, Bytes& data) {
      if (request.count > 20) std::ranges::fill(data, byte);
    };
    run_for(1s);
    for (const char* point : {"power_factor", "frequency", "voltage_l1", "current_l1", "active_power"})
      EXPECT_EQ(latest(point), "implausible") << point;
  }
  EXPECT_EQ(health().implausible_values,
            2 * site.messages("m1", Group::live).front()->reading()->values.size());
  tamper = nullptr;
  run_for(2s);
  EXPECT_NEAR(std::stod(latest("frequency")), 50, 0.5);
  EXPECT_TRUE(is_healthy());
}

TEST_F(Evidence, AReplyThatTurnsToFillGivesOnlyTheValuesBeforeThat) {
  options.ratios.pt = Ratio::parse("100").value();
  begin("dtsd342");
  tamper = [](const wire::Request& request, Bytes& data) {
    if (request.address == 0x1000 && request.count > 20) std::fill(data.begin() + 8, data.end(), 0xFF);
  };
  run_for(2s);
  for (const char* point : {"voltage_l1_l2", "current_l1", "active_power", "frequency"})
    EXPECT_EQ(latest(point), "implausible") << point;
  EXPECT_NEAR(std::stod(latest("voltage_l1")), 5774, 200);
}

TEST_F(Evidence, ALongRunOfMinusOneIsPublished) {
  begin("dtsd342");
  for (std::uint32_t address = 0x100D; address < 0x1015; ++address) set_register(address, 0xFFFF);
  run_for(2s);
  EXPECT_THAT(latest("active_power"), testing::StartsWith("-"));
  EXPECT_EQ(health().implausible_values, 0U);
}

TEST_F(Evidence, AnImpossibleValueIsWithheldAloneAndItsBoundIsNamed) {
  begin("aem72");
  set_register(0x0069, 1200);
  set_register(0x006B, 65000);
  set_register(0x0050, 30000);
  run_for(5s);
  for (const char* point : {"power_factor", "frequency", "voltage_l1"})
    EXPECT_EQ(latest(point), "implausible");
  EXPECT_NEAR(std::stod(latest("voltage_l2")), 230, 10);
  EXPECT_EQ(health().condition, MeterCondition::degraded);
  EXPECT_THAT(health().problem,
              HasSubstr("voltage_l1 read 3000 V and was withheld, since a voltage here is 0 to 2000 V"));
}

TEST_F(Evidence, ASagASwellAnInrushAndADeadPhaseArePublished) {
  begin("aem72");
  set_register(0x0050, 0);
  set_register(0x0051, 120);
  set_register(0x0052, 4400);
  set_register(0x0056, 60000);
  set_register(0x005A, 60000);
  set_register(0x006B, 3900);
  run_for(3s);
  EXPECT_EQ(latest("voltage_l1") + " " + latest("voltage_l2") + " " + latest("voltage_l3"), "0 12 440");
  EXPECT_EQ(latest("current_l1") + " " + latest("active_power_l1") + " " + latest("frequency"), "60 6000 39");
  EXPECT_EQ(health().implausible_values, 0U);
}

TEST_F(Evidence, APowerBeyondMaxPowerIsWithheldAndNamedIfItRecurs) {
  options.ratios.ct = Ratio::parse("20").value();
  begin("aem72", "max_power: 100kW");
  for (int spike = 0; spike < 3; ++spike) {
    EXPECT_EQ(warnings(), "");
    set_register(0x005D, 50010);
    run_for(1s);
    EXPECT_EQ(latest("active_power"), "implausible");
    tamper = nullptr;
    run_for(1min);
  }
  EXPECT_THAT(warnings(), HasSubstr("active_power is withheld, since `max_power` allows 100000 W"));
  EXPECT_EQ(health().implausible_values, 3U);
}

/// The model, the byte of its fill, and the seconds of its silence.
using Restart = std::tuple<std::string, int, int>;
class EvidenceOfARestart : public Evidence, public testing::WithParamInterface<Restart> {};

TEST_P(EvidenceOfARestart, FillReplacesNoRatio) {
  const auto& [model, byte, silence] = GetParam();
  options.ratios.pt = Ratio::parse("100").value();
  begin(model);
  fall_silent(std::chrono::seconds(silence));
  fill_replies(static_cast<std::uint8_t>(byte));
  run_for(silence == 60 ? 2min : 5s);
  tamper = nullptr;
  run_for(12s);
  EXPECT_NEAR(std::stod(latest("voltage_l1")), 5774, 200);
  EXPECT_TRUE(is_healthy()) << health().problem;
  EXPECT_THAT(values("voltage_l1"), Each(AllOf(Gt(5500), Lt(6000))));
  EXPECT_THAT(site.findings("m1"), testing::AnyOf("", "offline online"));
}

INSTANTIATE_TEST_SUITE_P(, EvidenceOfARestart,
                         testing::Combine(testing::Values("dtsd342", "aem72", "kpm73"),
                                          testing::Values(0x00, 0xFF), testing::Values(2, 7, 60)));

/// The model, and the word of its fill.
class EvidenceOfFill : public Evidence, public testing::WithParamInterface<std::tuple<std::string, int>> {};

TEST_P(EvidenceOfFill, GivesNoValueNoRatioAndNoMismatch) {
  const auto& [model, word] = GetParam();
  options.ratios.pt = Ratio::parse("100").value();
  fill_words(static_cast<std::uint16_t>(word));
  begin(model);
  EXPECT_FALSE(is_healthy());
  // At first contact, after a silence, with none, and in the measurements alone.
  for (const auto& [silence, first] : {std::pair(7s, 0), std::pair(0s, 0), std::pair(7s, 0x30)}) {
    tamper = nullptr;
    run_for(30s);
    EXPECT_TRUE(is_healthy()) << health().problem;
    EXPECT_EQ(health().model_check, ModelVerdict::fits);
    fall_silent(silence);
    fill_words(static_cast<std::uint16_t>(word), first);
    run_for(30s);
    EXPECT_FALSE(is_healthy());
    EXPECT_EQ(site.messages("m1", Group::live).back()->reading()->values.size(), 0U);
  }
  EXPECT_THAT(values("voltage_l1"), AllOf(testing::SizeIs(Gt(60U)), Each(AllOf(Gt(5500), Lt(6000)))));
  EXPECT_THAT(values("frequency"), Each(AllOf(Gt(49), Lt(51))));
  EXPECT_THAT(site.findings("m1"), testing::Not(testing::ContainsRegex("model_mismatch|ratio_changed")));
}

INSTANTIATE_TEST_SUITE_P(, EvidenceOfFill,
                         testing::Combine(testing::Values("dtsd342", "aem72", "kpm73"),
                                          testing::Values(0x0001, 0x0101, 0x5555, 0x7FFF, 0x8000)));

TEST_F(Evidence, AShortReplyOfFillGivesNoValue) {
  begin("aem72");
  for (const std::uint16_t word : {0x7FFF, 0x8000, 0x0001}) {
    fill_words(word, 0x01A2);
    run_for(1s);
    EXPECT_EQ(latest("voltage_unbalance"), "implausible") << word;
    EXPECT_NEAR(std::stod(latest("voltage_l1")), 230, 10);
  }
}

TEST_F(Evidence, PhasesThatAreAlikeAreNoFill) {
  begin("dtsd342", "include: [voltage_l1, voltage_l2, voltage_l3, voltage_avg, active_energy_import]");
  for (std::uint32_t address = 0x1000; address < 0x1004; ++address) set_register(address, 0x5959);
  run_for(2s);
  EXPECT_EQ(latest("voltage_l2"), "228.73");
}

TEST_F(Evidence, AnotherModelBehindFillGivesNoValue) {
  fill_words(0xFFFF);
  fit("kpm73");
  start("model: aem72, pt: 1, ct: 1, wiring: 3p4w, groups: [live], poll: {live: 1s}");
  run_for(100s);
  tamper = nullptr;
  run_for(3s);
  EXPECT_EQ(values("voltage_l1").size(), 0U);
  EXPECT_EQ(health().fitting_model, "kpm73");
}

TEST_F(Evidence, AMeterThatLosesMostOfItsPollsIsNotHealthyBetweenThem) {
  begin("dtsd342");
  for (int round = 0; round < 10; ++round) {
    fill_words(0xFFFF, 0x1000);
    run_for(2s);
    tamper = nullptr;
    run_for(1s);
    EXPECT_TRUE(round < 3 || health().condition == MeterCondition::degraded) << round;
  }
  EXPECT_THAT(health().problem, HasSubstr("live: many of its polls are lost"));
  run_for(15s);
  EXPECT_TRUE(is_healthy());
}

TEST(ConditionOfAMeter, PollsThatFaultsHoldUpCountAsLostButNotThoseOnAFullBus) {
  ConditionWatch watch;
  MeterHealth health;
  health.state = MeterState::online;
  for (const MeterCondition expected : {MeterCondition::sound, MeterCondition::degraded}) {
    watch.note_skipped(Group::live, 30, 1s, health, false);
    watch.note(Group::live, "", true);
    watch.assess(health);
    EXPECT_EQ(health.condition, expected);
    ++health.spoilt_replies;
  }
}

TEST_F(Evidence, AMeterIsNotSoundWhileFaultsHoldOnePollUp) {
  // The first check of its model waits out one time-out after another.
  ignores = [](const wire::Request& request) { return request.address < 0x30; };
  begin("kpm73", "timeout: 3s");
  run_for(10s);
  EXPECT_EQ(health().condition, MeterCondition::degraded);
  EXPECT_THAT(health().problem, HasSubstr("faults on the line delay them"));
}

TEST_F(Evidence, ACurrentFarBeyondMaxPowerIsWithheld) {
  options.ratios.ct = Ratio::parse("2000").value();
  begin("aem72", "max_power: 50kW");
  set_register(0x0056, 60000);
  set_register(0x0057, 6000);
  run_for(1s);
  EXPECT_EQ(latest("current_l1") + " " + latest("current_l2"), "implausible 12000");
}

TEST_F(Evidence, FactoryRatiosWhileAMeterStartsScaleNothing) {
  options.ratios.pt = Ratio::parse("100").value();
  begin("kpm73");
  fall_silent(7s);
  set_register(0x0004, 1);
  run_for(15s);
  tamper = nullptr;
  run_for(3s);
  EXPECT_THAT(values("voltage_l1"), Each(Gt(5500)));
  EXPECT_GT(std::stod(latest("voltage_l1")), 5500);
  EXPECT_THAT(site.findings("m1"), testing::Not(HasSubstr("ratio_changed")));
}

TEST_F(Evidence, ANewRatioIsConfirmedSecondsLaterAndLookedAtAgainSoon) {
  fit("aem72");
  start("model: aem72, groups: [live, energy], poll: {live: 1s, energy: 1m}");
  run_for(30s);
  set_register(0x0004, 20);
  run_for(32s);
  EXPECT_EQ(latest("voltage_l1"), "not_available");
  run_for(5s);
  EXPECT_NEAR(std::stod(latest("voltage_l1")), 460, 20);
  EXPECT_EQ(site.findings("m1"), "ratio_changed");
  EXPECT_EQ(values("active_energy_import", Group::energy).size(), 2U);
  tamper = nullptr;
  run_for(2s);
  EXPECT_EQ(latest("voltage_l1"), "not_available");
}

TEST_F(Evidence, ARatioThatIsBelowOneOrNotTheMetersGivesWarnings) {
  const meter::Configuration slips = meter::Configuration::parse(
      "buses: [{tcp: 'a:1', meters: [{name: m, model: aem72, address: 1, pt: 10/100, ct: 1.000/5}]}]",
      "/s.yaml");
  EXPECT_THAT(join(slips.warnings(), "\n"), AllOf(HasSubstr("s.yaml:1: pt: '10/100' is a ratio of 0.1"),
                                                  HasSubstr("ct: '1.000/5' has 1.000, but the dot")));
  options.ratios.ct = Ratio::parse("200").value();
  begin("aem72", "ct: 1.000/5");
  EXPECT_THAT(status()["meters"].items.at(0)["warnings"].items.at(0).scalar,
              HasSubstr("`ct` is configured as 0.2, but the meter's own ratio is 200"));
  EXPECT_EQ(std::ranges::count_if(site.log, [](const auto& line) { return line.find("`ct`") != line.npos; }),
            1);
  set_register(0x0004, 5);
  begin("aem72", "ct: 200");
  EXPECT_THAT(warnings(), HasSubstr("own ratio `pt` is 0.5"));
}

TEST_F(Evidence, AGroupThatNeverSucceedsIsNotHealthy) {
  ignores = [](const wire::Request& request) { return request.address >= 0x2000; };
  begin("dtsd342");
  for (int minute = 0; minute < 20; ++minute) {
    run_for(1min);
    EXPECT_FALSE(is_healthy());
    EXPECT_EQ(health().condition, MeterCondition::degraded);
    EXPECT_THAT(health().problem, testing::StartsWith("energy: "));
  }
}

TEST_F(Evidence, AMeterThatAnswersWithNoValueIsNotHealthyUntilItGivesThem) {
  fit("kpm73");
  start("model: kpm73, groups: [live, info]");
  run_for(10s);
  tamper = [](const wire::Request& request, Bytes& data) {
    for (std::size_t at = 0; request.address >= 0x30 && at < data.size(); ++at)
      data[at] = at % 2 == 0 ? 0x7F : 0xC0;
  };
  run_for(1min);
  EXPECT_EQ(status()["meters"].items.at(0)["condition"].scalar, "failing");
  EXPECT_FALSE(is_healthy());
  tamper = nullptr;
  run_for(20s);
  EXPECT_TRUE(is_healthy());
}

TEST_F(Evidence, AMissingOptionIsAWarning) {
  port.refused = {{drivers::Table::holding, 0x0400, 0x100}};
  fit("aem72");
  start("model: aem72, groups: [live, extremes]");
  run_for(1min);
  EXPECT_THAT(warnings(), HasSubstr("no values for `extremes`"));
}

}  // namespace
}  // namespace meterd::polling
