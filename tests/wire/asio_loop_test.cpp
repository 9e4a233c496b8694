#include "wire/asio_loop.hpp"

#include <gtest/gtest.h>

#include <array>
#include <csignal>
#include <thread>

namespace meterd::wire {
namespace {

using namespace std::chrono_literals;

TEST(AsioLoop, TimersFireInOrderUnlessCancelled) {
  AsioLoop loop;
  std::string order;
  std::array timers{loop.make_timer(), loop.make_timer(), loop.make_timer(), loop.make_timer()};
  const SteadyTime start = loop.now();
  timers[0]->start(SteadyTime::max(), [&] { order += "never"; });
  timers[1]->start(start + 1ms, [&] { order += "replaced"; });
  timers[1]->start(start + 20ms, [&] { loop.stop(); });
  timers[2]->start(start + 2ms, [&] {
    order += "first";
    timers[3]->cancel();
    timers[2].reset();
  });
  timers[3]->start(start + 2ms, [&] { order += "cancelled"; });
  loop.run();
  EXPECT_EQ(order, "first");
  EXPECT_GE(loop.now(), start + 20ms);
}

TEST(AsioLoop, ATimerThatIsAlwaysDueStarvesNeitherThreadsNorSignals) {
  AsioLoop loop;
  const auto timer = loop.make_timer();
  std::function<void()> again = [&] { timer->start(SteadyTime{}, again); };
  again();
  loop.on_signal(SIGUSR1, [&] { loop.stop(); });
  int raised = -1;
  const std::jthread other([&] { loop.post([&] { raised = std::raise(SIGUSR1); }); });
  loop.run();
  EXPECT_EQ(raised, 0);
}

}  // namespace
}  // namespace meterd::wire
