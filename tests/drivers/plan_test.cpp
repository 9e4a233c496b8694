#include "drivers/plan.hpp"

#include <gtest/gtest.h>

#include "core/text.hpp"
#include "tests/drivers/sketch.hpp"

namespace meterd::drivers {
namespace {

std::string plan(const std::string& text, const Quirks& quirks = {}) {
  const DriverPtr driver = sketch(text);
  const Map& map = driver->maps.front();
  std::vector<std::string> reads;
  for (const Span& read : plan_reads(map, needs_of(map.groups[Group::live], false), quirks))
    reads.push_back(read.to_string());
  return join(reads, " ");
}

std::string with_a_gap(const std::string& keys) {
  return "modbus: {" + keys + "groups: {live: [{at: 0, points: frequency}, {at: 3, points: temperature}]}}";
}

TEST(Plan, SplitsOnlyBetweenValues) {
  const std::string map =
      R"(modbus: {max_registers: 5, groups: {live: [{at: 0, type: f32, points: "temperature_{1..5}"}]}})";
  EXPECT_EQ(plan(map), "0x0000-0x0003 0x0004-0x0007 0x0008-0x0009");
  EXPECT_EQ(plan(map, {.max_registers = 1}),
            "0x0000-0x0001 0x0002-0x0003 0x0004-0x0005 0x0006-0x0007 0x0008-0x0009");
}

TEST(Plan, CrossesOnlyRegistersThatExist) {
  EXPECT_EQ(plan(with_a_gap("")), "0x0000 0x0003");
  EXPECT_EQ(plan(with_a_gap("readable: [1..2], ")), "0x0000-0x0003");
  EXPECT_EQ(plan(with_a_gap("unlisted: zero, ")), "0x0000-0x0003");
  EXPECT_EQ(plan(with_a_gap("unlisted: zero, max_gap: 1, ")), "0x0000 0x0003");
  EXPECT_EQ(plan(with_a_gap("unlisted: zero, secret: [2], ")), "0x0000 0x0003");
}

TEST(Plan, AvoidsWhatTheUnitRefuses) {
  EXPECT_EQ(plan(with_a_gap("unlisted: zero, "), {.refused = {{Table::holding, 1, 1}}}), "0x0000 0x0003");
  EXPECT_EQ(plan(with_a_gap("unlisted: zero, "), {.refused = {{Table::holding, 0, 1}}}), "0x0003");
}

TEST(Plan, FallsBackFromABlockToItsMembers) {
  const std::string map =
      R"(dlt645: {edition: 1997, groups: {live: [{at: 0xB611, size: 2, block_mask: 0xF, points: "voltage_{l1,l2,l3}"}]}})";
  EXPECT_EQ(plan(map), "0xB61F");
  EXPECT_EQ(plan(map, {.refused = {{Table::identifier, 0xB61F, 1}, {Table::identifier, 0xB612, 1}}}),
            "0xB611 0xB613");
}

}  // namespace
}  // namespace meterd::drivers
