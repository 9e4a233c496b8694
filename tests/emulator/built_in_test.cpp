#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "drivers/plan.hpp"
#include "rig.hpp"

namespace meterd::emulator {
namespace {

using namespace std::chrono_literals;
using drivers::PointDef;

/// One count of a point, on the primary side.
double resolution(Rig& rig, const PointDef& def, double value) {
  if (def.field.is_float()) return 1e-9 + (2e-7 * std::abs(value));
  double step = def.field.scale.to_double();
  if (def.exponent) {
    const drivers::Image image = rig.fetch(drivers::needs_of(def));
    step *= std::pow(10, drivers::decode_number(*def.exponent, image, rig.word_order).value().to_double());
  }
  const bool scaled_by_us = def.side == drivers::Side::secondary;
  return 1.001 * step * (scaled_by_us ? rig.meter.ratios().factor(def.point->transformers).to_double() : 1);
}

/// Some registers hold only the size of a value that may be negative.
double as_held(const PointDef& def, double truth) {
  using enum drivers::Type;
  const bool has_sign = def.sign || def.sign_source || def.field.is_float() || def.field.type == i16 ||
                        def.field.type == i32 || def.field.type == i64 || def.field.type == signed_bcd;
  return has_sign ? truth : std::abs(truth);
}

void expect_truth(Rig& rig, const PointDef& def, const Reading& reading) {
  const std::optional<double> truth = rig.meter.value(def.point->name);
  const Decimal* served = find_entry(reading.values, def.point);
  if (!truth) return;
  ASSERT_NE(served, nullptr) << def.point->name;
  EXPECT_NEAR(served->to_double(), as_held(def, *truth), resolution(rig, def, *truth)) << def.point->name;
}

void expect_true_group(Rig& rig, Group group) {
  SCOPED_TRACE(name_of(group));
  const Reading reading = rig.read(group);
  for (const auto& [point, reason] : reading.invalid) {
    // The time of something that has never happened is all zeros.
    const bool never = !rig.map.find(point->name)->time.empty() && reason == Invalid::not_available;
    EXPECT_TRUE(never) << point->name << " is " << name_of(reason);
  }
  const bool three_wire = rig.context().three_wire;
  for (const PointDef& def : rig.map.groups[group]) {
    if (def.point->kind == PointKind::setting || def.raw || !def.emulated.empty() || !def.applies(three_wire))
      continue;
    EXPECT_TRUE(rig.meter.value(def.point->name) || def.point->tariff > 4)
        << def.point->name << " is not emulated";
    expect_truth(rig, def, reading);
  }
}

/// A model, and the protocol after a slash if it is not the first.
class BuiltIn : public testing::TestWithParam<std::string> {
 protected:
  static std::unique_ptr<Rig> make_rig(MeterOptions meter, PortOptions port = {}) {
    const std::size_t slash = GetParam().find('/');
    if (slash != std::string::npos) port.dlt645 = true;
    return std::make_unique<Rig>(GetParam().substr(0, slash),
                                 RigOptions{std::move(meter), std::move(port), {}, 0});
  }

  static void expect_true_groups(MeterOptions meter, PortOptions port = {}) {
    const auto rig = make_rig(std::move(meter), std::move(port));
    for (const Group group : all_groups) {
      if (holds_readings(group) && rig->map.has(group)) expect_true_group(*rig, group);
    }
  }
};

TEST_P(BuiltIn, EveryGroupGivesTheTruth) {
  expect_true_groups({.ratios = ratios_of("1", "200/5")});
}

TEST_P(BuiltIn, EveryGroupGivesTheTruthOfExportOnThreeWiresInTheOtherWordOrder) {
  expect_true_groups({.load = LoadKind::exporting,
                      .connection = Connection::three_wire,
                      .ratios = ratios_of("10000/100", "20"),
                      .past = 48h},
                     {.word_order = WordOrder::low_first});
}

TEST_P(BuiltIn, TellsItsRatiosClockAndSerialNumber) {
  const Ratios ratios = ratios_of("100", "30");
  const auto rig = make_rig({.ratios = ratios, .clock_offset = 90s});
  const drivers::Setup setup =
      drivers::decode_setup(rig->map, rig->fetch(drivers::needs_of(rig->map.setup, false)), rig->word_order);
  EXPECT_TRUE(setup.complete);
  EXPECT_EQ(setup.pt.value_or(ratios.pt), ratios.pt);
  EXPECT_EQ(setup.ct.value_or(ratios.ct), ratios.ct);
  const Reading info = rig->read(Group::info);
  if (!rig->map.clock.empty()) {
    EXPECT_EQ(*info.text("clock"), "2026-06-17T10:21:30.000");
  }
  if (!rig->map.serial.empty()) {
    EXPECT_EQ(*info.text("serial_number"), rig->meter.serial_number());
  }
}

TEST_P(BuiltIn, FitsItsOwnClues) {
  const auto rig = make_rig({.past = 48h});
  for (const drivers::Clue& clue : rig->map.clues) {
    const std::vector<drivers::Span> needs = drivers::needs_of(clue.subject);
    if (clue.refused) {
      EXPECT_EQ(rig->ask(drivers::read_request(rig->map, needs.front())).outcome, wire::Outcome::refused);
    } else {
      EXPECT_TRUE(drivers::fits(rig->map, clue, rig->fetch(needs), rig->context()))
          << needs.front().to_string();
    }
  }
}

void expect_true_record(Rig& rig, const drivers::HistoryDef& table, int slot) {
  SCOPED_TRACE(table.name + " slot " + std::to_string(slot));
  const auto record = rig.read_history(table, slot);
  ASSERT_TRUE(record);
  EXPECT_EQ(record->end, drivers::expected_end(table, slot, rig.context()));
  EXPECT_TRUE(record->history.reading.invalid.empty());
  EXPECT_FALSE(record->history.reading.values.empty());
  const WallTime end = Zone().to_wall(record->end);
  const WallTime start = Zone().to_wall(drivers::period_start(table, record->end));
  for (const PointDef& def : table.slots[slot].points) {
    const Decimal* served = find_entry(record->history.reading.values, def.point);
    if (served == nullptr || def.raw) continue;
    const std::string& name = def.point->name;
    const bool is_delta = table.basis == Basis::delta && def.point->is_energy();
    // Just before the end, the present extremes are still those of the month that is closing.
    const bool is_peak = !def.point->is_energy() && !def.point->statistic.empty();
    if (is_peak && table.period != Period::month) continue;
    const double truth = is_delta ? rig.meter.consumption(name, start, end)
                                  : rig.meter.value(name, is_peak ? end - 1ms : end).value();
    EXPECT_NEAR(served->to_double(), as_held(def, truth), resolution(rig, def, truth)) << name;
  }
}

TEST_P(BuiltIn, TheFirstAndLastSlotOfEveryHistoryTableGiveTheTruth) {
  const auto rig = make_rig({.ratios = ratios_of("1", "20")});
  for (const drivers::HistoryDef& table : rig->map.history) {
    expect_true_record(*rig, table, 0);
    expect_true_record(*rig, table, static_cast<int>(table.slots.size()) - 1);
  }
  EXPECT_EQ(rig->bus.counts().replies, rig->bus.counts().requests);
}

std::vector<std::string> every_map() {
  std::vector<std::string> names;
  for (const std::string& model : catalog().models()) {
    names.push_back(model);
    if (catalog().get(model)->maps.size() > 1) names.push_back(model + "/dlt645");
  }
  return names;
}

INSTANTIATE_TEST_SUITE_P(Maps, BuiltIn, testing::ValuesIn(every_map()), [](const auto& test) {
  std::string name = test.param;
  std::ranges::replace_if(name, [](char c) { return c == '-' || c == '/'; }, '_');
  return name;
});

}  // namespace
}  // namespace meterd::emulator
