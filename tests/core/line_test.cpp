#include "core/line.hpp"

#include <gtest/gtest.h>

namespace meterd {
namespace {

using namespace std::chrono_literals;

TEST(Line, TimesTheWire) {
  EXPECT_EQ(LineSettings().wire_time(96), 100ms);
  EXPECT_EQ((LineSettings{9600, Parity::even, 1}.frame_gap()), 4011us);
  EXPECT_EQ((LineSettings{115200, Parity::none, 1}.frame_gap()), 1750us);
}

}  // namespace
}  // namespace meterd
