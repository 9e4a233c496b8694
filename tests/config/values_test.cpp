#include "config/values.hpp"

#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

TEST(Integers, AreDecimalUnlessMarkedHexadecimal) {
  for (const char* twelve : {"12", "012", "0x0C", "0X0c", "+12", " 12 "})
    EXPECT_EQ(parse_integer(twelve), 12);
  EXPECT_EQ(parse_integer("0018"), 18);
  EXPECT_EQ(parse_integer("-0x10"), -16);
  for (const char* bad : {"", "0x", "1.5", "1e3", "--1", "1 2", "0o14", "9223372036854775808", "１"}) {
    EXPECT_FALSE(parse_integer(bad)) << bad;
  }
}

TEST(Ranges, IncludeBothEnds) {
  EXPECT_EQ(parse_range("0x10 .. 0x1F", 0x1F).value().count, 16);
  EXPECT_EQ(parse_range("7", 7).value().first, 7);
  for (const char* bad : {"", "1..", "..1", "3..2", "-1..2", "1..2..3", "0..0xFFFFFFFF", "0x100000000"})
    EXPECT_FALSE(parse_range(bad, 0xFFFFFFFF)) << bad;
}

TEST(Addresses, KeepAllTwelveDigitsOfDlt645) {
  EXPECT_EQ(parse_address(Protocol::dlt645_2007, "000000001234"), 0x1234U);
  EXPECT_EQ(parse_address(Protocol::dlt645_2007, "202312345678"), 0x202312345678U);
  EXPECT_EQ(parse_address(Protocol::dlt645_1997, "18"), 0x18U);
  for (const char* bad : {"AAAAAAAAAAAA", "0x12", "1234567890123", "-1", ""}) {
    EXPECT_FALSE(parse_address(Protocol::dlt645_2007, bad)) << bad;
  }
}

TEST(Scalars, ReadUnits) {
  EXPECT_EQ(read_flag("x", "1.2 MW", as_power), Decimal(1'200'000));
  EXPECT_EQ(read_flag("x", "15KW", as_power), Decimal(15'000));
  EXPECT_EQ(read_flag("x", "0x10", as_decimal), Decimal(16));
  EXPECT_TRUE(read_flag("x", "Yes", as_bool));
  const auto size = [](const Node& node, Faults& faults) {
    return as_size(node, 1000, 5'000'000'000, faults);
  };
  EXPECT_EQ(read_flag("x", "1.5gb", size), 1'500'000'000);
  EXPECT_EQ(read_flag("x", "2 MiB", size), 2 * 1024 * 1024);
  EXPECT_EQ(read_flag("x", "4096", size), 4096);
  EXPECT_TRUE(says(refusal_by([&] { read_flag("x", "6GB", size); }), {"--x: '6GB'", "1kB to 5GB"}));
  EXPECT_TRUE(says(refusal_by([] { read_flag("x", ".nan", as_decimal); }), {"not a number"}));
  EXPECT_TRUE(says(refusal_by([] { read_flag("x", "-1kW", as_power); }), {"1W to 100GW"}));
}

}  // namespace
}  // namespace meterd::config
