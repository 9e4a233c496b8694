#include "config/values.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>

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

TEST(PointFilter, MatchesWholeNamesAndLetsExcludeWin) {
  EXPECT_TRUE(matches_pattern("*_l?", "voltage_l1_l2"));
  EXPECT_TRUE(matches_pattern("v*a*e**", "voltage"));
  EXPECT_FALSE(matches_pattern("voltage", "voltage_l1"));
  EXPECT_FALSE(matches_pattern("*_l1", "voltage_l1_l2"));
  const PointFilter filter{{"voltage_*"}, {"*_h?"}};
  EXPECT_TRUE(filter.keeps("voltage_l1"));
  EXPECT_FALSE(filter.keeps("voltage_harmonic_l1_h3"));
  EXPECT_FALSE(filter.keeps("current_l1"));
  EXPECT_TRUE(PointFilter().keeps("current_l1"));
}

TEST(Secrets, ComeFromCredentialsBeforeTheConfigurationsDirectory) {
  std::string folder = testing::TempDir() + "secret-XXXXXX";
  ASSERT_NE(mkdtemp(folder.data()), nullptr);
  std::filesystem::create_directory(folder + "/credentials");
  std::ofstream(folder + "/word") << " beside \r\n";
  const Secret secret{Secret::Source::file, "word", folder};
  setenv("CREDENTIALS_DIRECTORY", (folder + "/credentials").c_str(), 1);
  EXPECT_EQ(secret.reveal(), " beside ");
  std::ofstream(folder + "/credentials/word") << "credential";
  EXPECT_EQ(secret.reveal(), "credential");
  unsetenv("CREDENTIALS_DIRECTORY");
  std::filesystem::remove_all(folder);
  EXPECT_TRUE(says(refusal_by([&] { secret.reveal(); }), {"/word", "No such file"}));
}

TEST(Secrets, ComeFromTheEnvironment) {
  const Secret secret{Secret::Source::environment, "METERD_TEST_SECRET", ""};
  setenv("METERD_TEST_SECRET", "word", 1);
  EXPECT_EQ(secret.reveal(), "word");
  unsetenv("METERD_TEST_SECRET");
  EXPECT_TRUE(says(refusal_by([&] { secret.reveal(); }), {"METERD_TEST_SECRET", "not set"}));
}

}  // namespace
}  // namespace meterd::config
