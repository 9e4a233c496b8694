#include "core/time.hpp"

#include <gtest/gtest.h>

#include "core/line.hpp"
#include "core/zone.hpp"

namespace meterd {
namespace {

using namespace std::chrono_literals;

LocalTime local(std::string_view text) {
  return parse_local_time(text).value();
}

TEST(Time, WritesAndReadsRfc3339) {
  EXPECT_EQ(format_time(WallTime(1772352000012ms)), "2026-03-01T08:00:00.012Z");
  EXPECT_EQ(format_time(WallTime()), "1970-01-01T00:00:00.000Z");
  EXPECT_EQ(parse_time("2026-03-01T16:00:00.0129+08:00"), WallTime(1772352000012ms));
  for (const char* text :
       {"2026-03-01", "2026-02-30T00:00:00Z", "2026-03-01T08:00:00", "2026-03-01T08:00:00Zx"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
}

TEST(Time, CountsMonthsAcrossYears) {
  EXPECT_EQ(start_of_month(local("2026-01-31T10:00"), -2), local("2025-11-01"));
  EXPECT_EQ(weekday_of(local("2026-03-01")), 0);
}

TEST(Time, ReadsDurations) {
  EXPECT_EQ(parse_duration("100ms"), 100ms);
  EXPECT_EQ(parse_duration("1.5 H"), 90min);
  EXPECT_EQ(format_duration(720h), "30d");
  for (const char* text : {"5", "s", "-1s", "5 weeks", "99999999999999d"})
    EXPECT_FALSE(parse_duration(text)) << text;
}

TEST(Zone, DaysOfDaylightSavingHave23And25Hours) {
  const Zone zone = Zone::named("Europe/Amsterdam").value();
  EXPECT_EQ(zone.to_wall(local("2024-04-01")) - zone.to_wall(local("2024-03-31")), 23h);
  EXPECT_EQ(zone.to_wall(local("2024-10-28")) - zone.to_wall(local("2024-10-27")), 25h);
  EXPECT_EQ(zone.to_wall(local("2024-03-31T02:30")), parse_time("2024-03-31T01:00:00Z"));
}

TEST(Zone, StandardOffsetIgnoresSummer) {
  const WallTime july = parse_time("2026-07-01T00:00:00Z").value();
  EXPECT_EQ(Zone::named("Europe/Amsterdam")->standard(july).name(), "+01:00");
  EXPECT_EQ(Zone::named("Australia/Sydney")->standard(july + 4400h).name(), "+10:00");
}

TEST(Zone, TakesOffsetsButNoPaths) {
  EXPECT_EQ(Zone::named("-03:30")->offset_at(WallTime()), -210min);
  for (const char* name : {"Mars/Olympus", "/etc/passwd", "../zoneinfo/UTC", "+25:00", ""}) {
    EXPECT_FALSE(Zone::named(name)) << name;
  }
}

TEST(Line, TimesTheWire) {
  EXPECT_EQ(LineSettings().wire_time(96), 100ms);
  EXPECT_EQ((LineSettings{9600, Parity::even, 1}.frame_gap()), 4011us);
  EXPECT_EQ((LineSettings{115200, Parity::none, 1}.frame_gap()), 1750us);
}

}  // namespace
}  // namespace meterd
