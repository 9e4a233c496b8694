#include "config/values.hpp"
#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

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

}  // namespace
}  // namespace meterd::config
