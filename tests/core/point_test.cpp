#include "core/point.hpp"

#include <gtest/gtest.h>

namespace meterd {
namespace {

TEST(Point, TakesANameApart) {
  const Point& demand = *point_named("active_power_import_demand_max_l2_t3");
  EXPECT_EQ(demand.quantity, "active_power");
  EXPECT_EQ(demand.direction, "import");
  EXPECT_EQ(demand.statistic, "demand_max");
  EXPECT_EQ(demand.phase, "l2");
  EXPECT_EQ(demand.tariff, 3);
  EXPECT_EQ(demand.unit, "W");
  EXPECT_EQ(point_named("voltage_harmonic_l2_h5")->order, 5);
  EXPECT_EQ(point_named("voltage_thd_odd_l1")->quantity, "voltage_thd_odd");
  EXPECT_EQ(point_named("voltage_l1_l2")->phase, "l1_l2");
  EXPECT_EQ(point_named("input_12")->channel, 12);
}

TEST(Point, OnlyDirectedEnergyMustRise) {
  EXPECT_EQ(point_named("active_energy_import_t1")->kind, PointKind::counter);
  EXPECT_EQ(point_named("reactive_energy_q3")->kind, PointKind::counter);
  for (const char* name : {"active_energy", "active_energy_net", "active_energy_import_this_month"}) {
    EXPECT_EQ(point_named(name)->kind, PointKind::balance) << name;
  }
}

TEST(Point, NamesOutsideTheVocabularyAreSettings) {
  for (const char* name :
       {"voltage_l4", "active_energy_t9", "input", "input_01", "alarm_1_limit", "firmware"}) {
    EXPECT_EQ(point_named(name)->kind, PointKind::setting) << name;
    EXPECT_EQ(point_named(name)->quantity, "") << name;
  }
}

TEST(Point, HasTheUsualObisCodes) {
  EXPECT_EQ(point_named("active_energy_import")->obis, "1-0:1.8.0");
  EXPECT_EQ(point_named("active_energy_export_t2")->obis, "1-0:2.8.2");
  EXPECT_EQ(point_named("voltage_l1")->obis, "1-0:32.7.0");
  EXPECT_EQ(point_named("current_n")->obis, "1-0:91.7.0");
  EXPECT_EQ(point_named("current_thd_l3")->obis, "1-0:71.7.124");
  EXPECT_EQ(point_named("active_power_import_demand_max")->obis, "1-0:1.6.0");
  EXPECT_EQ(point_named("temperature")->obis, "");
}

TEST(Point, LookingUpANameDoesNotKeepIt) {
  EXPECT_EQ(find_point("never_used"), nullptr);
  const Point* frequency = point_named("frequency");
  EXPECT_EQ(find_point("frequency"), frequency);
}

}  // namespace
}  // namespace meterd
