#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "rig.hpp"

namespace meterd::emulator {
namespace {

using namespace std::chrono_literals;

const std::array<std::string, 3> phases{"_l1", "_l2", "_l3"};

double sum_over_phases(Rig& rig, const std::string& point) {
  return rig.truth(point + "_l1") + rig.truth(point + "_l2") + rig.truth(point + "_l3");
}

void expect_sound_phase(Rig& rig, const std::string& phase) {
  const double apparent = rig.truth("apparent_power" + phase);
  EXPECT_NEAR(apparent, rig.truth("voltage" + phase) * rig.truth("current" + phase), 1e-6);
  EXPECT_NEAR(apparent, std::hypot(rig.truth("active_power" + phase), rig.truth("reactive_power" + phase)),
              1e-6);
  EXPECT_NEAR(rig.truth("power_factor" + phase), rig.truth("active_power" + phase) / apparent, 1e-9);
  EXPECT_NEAR(rig.truth("voltage" + phase), 230, 7);
  EXPECT_NEAR(rig.truth("current" + phase), 2.55, 2.45);
}

void expect_sound(Rig& rig) {
  for (const std::string& phase : phases) expect_sound_phase(rig, phase);
  for (const char* total : {"active_power", "reactive_power", "apparent_power"}) {
    EXPECT_NEAR(rig.truth(total), sum_over_phases(rig, total), 1e-6);
  }
  EXPECT_NEAR(
      std::hypot(rig.truth("active_power"), rig.truth("reactive_power")) / rig.truth("apparent_power"), 1,
      1e-3);
  EXPECT_NEAR(rig.truth("voltage_l1_l2") / rig.truth("voltage_l1"), std::numbers::sqrt3, 0.02);
}

TEST(Physics, HoldsForEveryLoadAtEveryHour) {
  std::uint64_t seed = 0;
  for (const LoadKind load : {LoadKind::importing, LoadKind::exporting, LoadKind::solar}) {
    Rig rig("apm5", {.meter = {.seed = ++seed, .load = load}});
    for (int step = 0; step < 200; ++step) {
      rig.loop.run_for(53min + 7s);
      expect_sound(rig);
    }
  }
}

TEST(Physics, CountersIntegratePowerInEveryDirectionAndQuadrant) {
  Rig rig("apm5", {.meter = {.load = LoadKind::solar}});
  std::map<std::string, double> summed;
  constexpr auto step = 5s;
  const double hours = to_seconds(step) / 3600 / 1000;
  rig.loop.run_for(24h);
  for (WallTime time = test_start + 2s; time < test_start + 24h; time += step) {
    const double active = rig.meter.value("active_power", time).value();
    const double reactive = rig.meter.value("reactive_power", time).value();
    const std::string direction = active > 0 ? "import" : "export";
    const std::string lagging = active > 0 ? "q1" : "q2";
    summed["active_energy_" + direction] += std::abs(active) * hours;
    summed["reactive_energy_" + (reactive > 0 ? lagging : "q4")] += std::abs(reactive) * hours;
    summed["apparent_energy_" + direction] += rig.meter.value("apparent_power", time).value() * hours;
    summed["active_energy_" + direction + "_l2"] +=
        std::abs(rig.meter.value("active_power_l2", time).value()) * hours;
  }
  EXPECT_EQ(summed.size(), 9);
  for (const auto& [counter, sum] : summed) {
    const double rise = rig.truth(counter) - rig.meter.value(counter, test_start).value();
    EXPECT_NEAR(rise / sum, 1, 1e-3) << counter;
    EXPECT_NEAR(rig.meter.consumption(counter, test_start, rig.meter.now()), rise, 1e-8) << counter;
  }
}

TEST(Physics, CountersAreSumsOfPhasesTariffsAndQuadrants) {
  Rig rig("apm5");
  for (const std::string counter :
       {"active_energy_import", "active_energy_export", "reactive_energy_import"}) {
    EXPECT_GT(rig.truth(counter), 1);
    EXPECT_NEAR(rig.truth(counter), sum_over_phases(rig, counter), 1e-6);
    EXPECT_NEAR(rig.truth(counter),
                rig.truth(counter + "_t1") + rig.truth(counter + "_t2") + rig.truth(counter + "_t3") +
                    rig.truth(counter + "_t4"),
                1e-6);
  }
  EXPECT_NEAR(rig.truth("reactive_energy_export"),
              rig.truth("reactive_energy_q3") + rig.truth("reactive_energy_q4"), 1e-6);
  EXPECT_NEAR(rig.truth("active_energy_net"),
              rig.truth("active_energy_import") - rig.truth("active_energy_export"), 1e-6);
}

TEST(Physics, TariffsFollowTheMetersClock) {
  // It shows 19:20, in the sharp tariff.
  Rig rig("apm5", {.meter = {.clock_zone = Zone::fixed(8h), .clock_offset = 1h}});
  rig.loop.run_for(2h);
  const auto used = [&](const char* counter, Duration from, Duration to) {
    return rig.meter.consumption(counter, std::chrono::floor<std::chrono::seconds>(test_start + from),
                                 std::chrono::floor<std::chrono::seconds>(test_start + to));
  };
  EXPECT_NEAR(used("active_energy_import_t1", 0h, 2h), used("active_energy_import", 0h, 100min), 1e-9);
  EXPECT_NEAR(used("active_energy_import_t3", 0h, 2h), used("active_energy_import", 100min, 2h), 1e-9);
  EXPECT_GT(used("active_energy_import_t3", 0h, 2h), 0.05);
}

TEST(Physics, CountersDependNeitherOnPollingNorOnTheStart) {
  Rig polled("apm5", {.meter = {.incidents = true}});
  double last = 0;
  for (int step = 0; step < 2000; ++step) {
    polled.loop.run_for(7min + 1s);
    EXPECT_GT(polled.truth("active_energy_import"), last);
    last = polled.truth("active_energy_import");
  }
  SimulatedLoop later(polled.meter.now());
  Meter restarted(Timebase(later), catalog().get("apm5"), polled.meter.options());
  EXPECT_NEAR(restarted.value("active_energy_import").value(), last, 1e-6);
  EXPECT_EQ(restarted.value("current_l2"), polled.meter.value("current_l2"));
  EXPECT_EQ(restarted.serial_number(), polled.meter.serial_number());
}

TEST(Physics, SeedsGiveDifferentMeters) {
  Rig one("apm5");
  Rig other("apm5", {.meter = {.seed = 2}});
  EXPECT_NE(one.truth("active_power"), other.truth("active_power"));
  EXPECT_NE(one.meter.serial_number(), other.meter.serial_number());
}

TEST(Physics, WorkingDaysPeakAndNightsAndSundaysAreQuiet) {
  Rig rig("apm5");
  const double morning = rig.truth("active_power");
  EXPECT_LT(rig.meter.value("active_power", test_start - 7h).value(), morning / 2);
  EXPECT_LT(rig.meter.value("active_power", test_start - 72h).value(), morning * 0.8);
}

TEST(Physics, HarmonicsAddUpToTheDistortion) {
  Rig rig("dtsd342");
  for (const std::string quantity : {"voltage", "current"}) {
    double squares = 0;
    for (int order = 2; order <= 15; ++order)
      squares += std::pow(rig.truth(quantity + "_harmonic_l3_h" + std::to_string(order)), 2);
    EXPECT_NEAR(std::sqrt(squares), rig.truth(quantity + "_thd_l3"), 1e-9);
    EXPECT_NEAR(std::hypot(rig.truth(quantity + "_fundamental_l3"), rig.truth(quantity + "_distortion_l3")),
                rig.truth(quantity + "_l3"), 1e-9);
  }
}

TEST(Physics, DemandIsTheMeanOfTheLastQuarterHourAndItsMaximumTheLargestOfTheMonth) {
  Rig rig("apm5");
  const auto quarter = [&](WallTime end) {
    return 4000 * rig.meter.consumption("active_energy_import", end - 15min, end);
  };
  EXPECT_NEAR(rig.truth("active_power_import_demand"), quarter(test_start - 5min), 1e-4);
  double largest = 0;
  for (WallTime end = parse_time("2026-06-01T00:15:00Z").value(); end < test_start; end += 15min) {
    largest = std::max(largest, quarter(end));
  }
  EXPECT_NEAR(rig.truth("active_power_import_demand_max"), largest, 1e-4);
  EXPECT_EQ(rig.truth("active_power_export_demand_max"), 0);
}

TEST(Physics, ExtremesAreValuesThatOccurredAtTheirTimes) {
  Rig rig("kpm73");
  const Reading reading = rig.read(Group::extremes);
  for (const auto& [extreme, point] :
       {std::pair("voltage_max_l2", "voltage_l2"), std::pair("current_min_l1", "current_l1")}) {
    const WallTime* at = find_entry(reading.at, find_point(extreme));
    ASSERT_NE(at, nullptr) << extreme;
    EXPECT_NEAR(reading.value(extreme)->to_double(), rig.meter.value(point, *at).value(), 1e-3);
  }
  EXPECT_GT(rig.truth("voltage_max_l2"), rig.truth("voltage_l2"));
}

TEST(Physics, NoLoadLeavesVoltageAndStillCounters) {
  Rig rig("apm5", {.meter = {.load = LoadKind::none}});
  rig.loop.run_for(30h);
  EXPECT_EQ(rig.truth("current_l1"), 0);
  EXPECT_EQ(rig.truth("current_thd_l1"), 0);
  EXPECT_GT(rig.truth("voltage_l1"), 220);
  EXPECT_EQ(rig.meter.consumption("active_energy", test_start, rig.meter.now()), 0);
}

TEST(Physics, ThreeWiresBehindAPtHaveAHundredVoltsAndNoNeutralCurrent) {
  Rig rig("apm5", {.meter = {.connection = Connection::three_wire, .ratios = ratios_of("10000/100", "40")}});
  EXPECT_NEAR(rig.truth("voltage_l1_l2"), 10'000, 300);
  EXPECT_NEAR(rig.truth("current_n"), 0, 1e-9);
  EXPECT_NEAR(rig.truth("apparent_power") / (rig.truth("voltage_ll_avg") * rig.truth("current_avg")),
              std::numbers::sqrt3, 0.002);
}

TEST(Miswiring, AReversedCtExportsOnItsPhaseAlone) {
  Rig sound("apm5");
  Rig rig("apm5", {.meter = {.miswiring = {.ct_reversed = {false, true, false}}}});
  EXPECT_DOUBLE_EQ(rig.truth("active_power_l2"), -sound.truth("active_power_l2"));
  EXPECT_DOUBLE_EQ(rig.truth("active_power_l1"), sound.truth("active_power_l1"));
  rig.loop.run_for(1h);
  EXPECT_GT(rig.meter.consumption("active_energy_export_l2", test_start, rig.meter.now()), 0.3);
  EXPECT_EQ(rig.meter.consumption("active_energy_export", test_start, rig.meter.now()), 0);
}

TEST(Miswiring, SwappedCtsTurnTheirAnglesByAThird) {
  Rig sound("apm5");
  Rig rig("apm5", {.meter = {.miswiring = {.ct_phase = {1, 0, 2}}}});
  EXPECT_NEAR(rig.truth("power_angle_l1"), sound.truth("power_angle_l2") + 120, 1);
  EXPECT_NEAR(rig.truth("power_angle_l2"), sound.truth("power_angle_l1") + 240, 1);
  EXPECT_NEAR(rig.truth("current_l1"), sound.truth("current_l2"), 1e-9);
}

TEST(Miswiring, ReversedRotationShowsInTheSequencesAndNotInThePower) {
  Rig sound("apm5");
  Rig rig("apm5", {.meter = {.miswiring = {.rotation_reversed = true}}});
  EXPECT_NEAR(rig.truth("voltage_negative_sequence"), sound.truth("voltage_positive_sequence"), 1e-6);
  EXPECT_NEAR(rig.truth("voltage_angle_l2"), 240, 1);
  EXPECT_NEAR(rig.truth("active_power"), sound.truth("active_power"), 1e-6);
}

TEST(Miswiring, AMissingVoltageAndAPowerErrorSpareTheCurrent) {
  Rig rig("apm5",
          {.meter = {.miswiring = {.voltage_missing = {false, false, true}, .power_error = {0.5, 1, 1}}}});
  EXPECT_EQ(rig.truth("voltage_l3"), 0);
  EXPECT_EQ(rig.truth("active_power_l3"), 0);
  EXPECT_GT(rig.truth("current_l3"), 1);
  EXPECT_NEAR(rig.truth("apparent_power_l1"), rig.truth("voltage_l1") * rig.truth("current_l1") / 2, 1e-6);
}

TEST(Timebase, RunsAtItsSpeedAndIgnoresStepsOfTheWallClock) {
  Rig rig("apm5", {.speed = 60});
  rig.loop.set_wall(WallTime());
  rig.loop.run_for(1min);
  EXPECT_EQ(rig.meter.now(), test_start + 1h);
}

}  // namespace
}  // namespace meterd::emulator
