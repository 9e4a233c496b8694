#include <gtest/gtest.h>

#include <fstream>

#include "tests/storage/site.hpp"

namespace meterd::storage {
namespace {

// The file was written by release 1.0 and holds a journal, chunks, records and both kinds of interval. Every
// later release must open it: never make it anew.
TEST(Version1, OpensWithAllThatItHeld) {
  Site site;
  std::ofstream(site.options.path, std::ios::binary) << content_of("tests/fixtures/version-1.db");
  site.now.wall = utc("2026-03-02T09:00:00Z");
  EXPECT_EQ(site.store().checkpoint("m", "log"), "1");
  EXPECT_EQ(site.store().health().backlog, 3U);

  const std::vector<StoredMessage> live = site.stored(Group::live);
  ASSERT_EQ(live.size(), 5U);
  EXPECT_EQ(live[2].payload(), R"({"meter":"m","group":"live","stream":"00000001","seq":3,)"
                               R"("time":"2026-03-01T08:02:00.000Z","values":{"voltage_l1":229.87654}})");
  EXPECT_EQ(*live[4].message.reading()->value("voltage_l1"), number("233"));
  EXPECT_EQ(site.sql("SELECT type FROM events"), Lines{"power_up"});

  site.add_voltage("234");
  site.work();
  EXPECT_EQ(site.stored(Group::live).back().seq, 6U);
  EXPECT_EQ(site.sql("SELECT minimum, maximum FROM intervals WHERE point = 'voltage_l1' ORDER BY epoch"),
            (Lines{"229.87654|231.0", "232.0|233.0", "234.0|234.0"}));
  EXPECT_EQ(site.sql("SELECT total FROM intervals WHERE point = 'active_energy_import' ORDER BY epoch"),
            (Lines{"100.5", "124.75"}));
}

}  // namespace
}  // namespace meterd::storage
