#include "core/board.hpp"

#include <gtest/gtest.h>

namespace meterd {
namespace {

using namespace std::chrono_literals;

std::shared_ptr<const MeterMeta> polled_every(Duration interval) {
  MeterMeta meta{.name = "m"};
  meta.intervals[Group::live] = interval;
  return std::make_shared<const MeterMeta>(meta);
}

TEST(Board, AReadingGoesStaleAfterThreeMissedPolls) {
  Board board;
  board.set_meta(polled_every(10s));
  board.set_reading(std::make_shared<const Message>(Message{.meter = "m"}));
  EXPECT_TRUE(board.meter("m")->fresh(Group::live, SteadyTime(31s)));
  EXPECT_FALSE(board.meter("m")->fresh(Group::live, SteadyTime(40s)));
  board.set_health("m", {.state = MeterState::offline});
  EXPECT_FALSE(board.meter("m")->fresh(Group::live, SteadyTime(1s)));
}

TEST(Board, TellsListenersOfChangesUntilTheyLeave) {
  using enum Board::Change;
  Board board;
  std::vector<Board::Change> changes;
  auto subscription =
      board.subscribe([&](const std::string&, Board::Change change) { changes.push_back(change); });
  board.set_meta(polled_every(1s));
  board.set_health("m", {.state = MeterState::online});
  board.set_health("m", {.state = MeterState::online, .polls = 2});
  board.remove("m");
  subscription.reset();
  board.set_meta(polled_every(1s));
  EXPECT_EQ(changes, (std::vector{meta, state, removed}));
}

}  // namespace
}  // namespace meterd
