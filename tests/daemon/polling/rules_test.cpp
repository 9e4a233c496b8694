// The small pure rules of polling: report on change, and trust in the clock.

#include <gtest/gtest.h>

#include "core/simulated_loop.hpp"
#include "core/version.hpp"
#include "daemon/polling/change_filter.hpp"
#include "daemon/polling/clock_trust.hpp"

namespace meterd::polling {
namespace {

using namespace std::chrono_literals;

Message live(std::chrono::seconds time, int volts, int amps, int hertz = 50) {
  Reading reading;
  reading.values = {{point_named("voltage_l1"), Decimal(volts)},
                    {point_named("current_l1"), Decimal(amps)},
                    {point_named("frequency"), Decimal(hertz)}};
  Message message;
  message.time = WallTime(time);
  message.body = reading;
  return message;
}

class ChangeFilter : public testing::Test {
 protected:
  bool reports(const Message& message) const { return is_worth_reporting(rules, &reported, message); }

  config::OnChange rules{15min, {{"voltage", Decimal(2), false}, {"current", Decimal(10), true}}};
  Message reported = live(100s, 230, 50);
};

TEST_F(ChangeFilter, HoldsBackWhatStaysWithinItsDeadbands) {
  EXPECT_TRUE(is_worth_reporting(rules, nullptr, reported));
  EXPECT_FALSE(reports(live(110s, 231, 46)));
  EXPECT_TRUE(reports(live(110s, 228, 50)));
  EXPECT_TRUE(reports(live(110s, 230, 56)));
  EXPECT_TRUE(reports(live(110s, 230, 50, 51)));
}

TEST_F(ChangeFilter, ReportsAfterEachMultipleOfTheHeartbeat) {
  EXPECT_FALSE(reports(live(899s, 230, 50)));
  EXPECT_TRUE(reports(live(900s, 230, 50)));
}

TEST_F(ChangeFilter, ReportsAPointThatHasBecomeInvalid) {
  Message message = live(110s, 230, 50);
  auto& reading = std::get<Reading>(message.body);
  reading.invalid.push_back({reading.values.back().point, Invalid::not_a_number});
  reading.values.pop_back();
  EXPECT_TRUE(reports(message));
}

class ClockTrustTest : public testing::Test {
 protected:
  bool trusted_at(WallTime time) {
    loop.run_for(1s);
    loop.set_wall(time);
    return trust.trusted();
  }

  WallTime newest = release_time() + 1000h;
  SimulatedLoop loop{WallTime()};
  bool synchronised = false;
  ClockTrust trust{loop, newest, [this] { return synchronised; }};
};

TEST_F(ClockTrustTest, MustBeLaterThanTheReleaseAndTheNewestMessage) {
  EXPECT_FALSE(trusted_at(WallTime(10s)));
  EXPECT_FALSE(trusted_at(newest - 1h));
  EXPECT_TRUE(trusted_at(newest + 2h));
  trust.note_stored(newest + 2h);
  EXPECT_FALSE(trusted_at(newest + 1h));
  EXPECT_FALSE(ClockTrust(SimulatedLoop(release_time() - 1h), std::nullopt, [] { return false; }).trusted());
}

TEST_F(ClockTrustTest, TheKernelsWordSettlesItForGood) {
  synchronised = true;
  EXPECT_TRUE(trusted_at(newest - 5h));
  synchronised = false;
  EXPECT_TRUE(trusted_at(newest - 4h));
}

TEST_F(ClockTrustTest, SynchronisationCanBeDemanded) {
  trust.require_synchronisation(true);
  EXPECT_FALSE(trusted_at(newest + 1h));
  synchronised = true;
  EXPECT_TRUE(trusted_at(newest + 1h));
}

}  // namespace
}  // namespace meterd::polling
