#include "core/zone.hpp"

#include <gtest/gtest.h>

namespace meterd {
namespace {

using namespace std::chrono_literals;

TEST(Zone, DaysOfDaylightSavingHave23And25Hours) {
  const Zone zone = Zone::named("Europe/Amsterdam").value();
  const auto wall = [&](std::string_view local) { return zone.to_wall(parse_local_time(local).value()); };
  EXPECT_EQ(wall("2024-04-01") - wall("2024-03-31"), 23h);
  EXPECT_EQ(wall("2024-10-28") - wall("2024-10-27"), 25h);
  EXPECT_EQ(wall("2024-03-31T02:30"), parse_time("2024-03-31T01:00:00Z"));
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

}  // namespace
}  // namespace meterd
