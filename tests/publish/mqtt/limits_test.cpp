#include <deque>

#include "core/json.hpp"
#include "publish/mqtt/brief.hpp"
#include "tests/publish/mqtt/delivery_fixture.hpp"

namespace meterd::mqtt {
namespace {

using namespace std::chrono_literals;

/// Brokers that limit rates, sizes and names, and links that are slow.
class Limited : public DeliveryFixture {
 protected:
  using Words = std::vector<std::string>;

  static Words meters(int count) {
    Words names;
    for (int number = 1; number <= count; ++number) names.push_back("m" + std::to_string(number));
    return names;
  }

  /// The broker takes so many messages in any second, and gives the others this answer.
  void limit_rate(std::size_t rate, Answer excess) {
    broker.rule = [this, rate, excess, taken = std::deque<SteadyTime>()](const Publication&) mutable {
      while (!taken.empty() && taken.front() + 1s <= now) taken.pop_front();
      if (taken.size() >= rate) {
        ++over_the_limit;
        return excess;
      }
      taken.push_back(now);
      return Answer::accept;
    };
  }

  void pad_messages(std::size_t size) {
    for (storage::Outgoing& message : outbox.messages) message.payload.resize(size, ' ');
  }

  /// How long a new event takes to reach the broker.
  Duration time_of_an_event() {
    SteadyTime arrival = SteadyTime::max();
    broker.rule = [&](const Publication& message) {
      if (message.topic.ends_with("/events")) arrival = broker.last_arrival();
      return Answer::accept;
    };
    const SteadyTime start = now;
    store({"m1"}, 1, Group::events);
    run_for(20s);
    answer_if("", Answer::accept);
    return arrival - start;
  }

  bool problem_says(std::string_view part) const {
    return fsm->health().problem.find(part) != std::string::npos;
  }

  int over_the_limit = 0;
};

class BusyBroker : public Limited, public ::testing::WithParamInterface<std::tuple<int, int>> {
 protected:
  /// A backlog that would take two minutes at the broker's rate.
  void deliver_backlog(Answer excess) {
    const auto [rate, count] = GetParam();
    limit_rate(static_cast<std::size_t>(rate), excess);
    store(meters(count), 120 * rate / count);
    run_for(170s);
    EXPECT_EQ(outbox.given_up, Words{});
    expect_delivered_in_order();
  }
};

TEST_P(BusyBroker, RefusalsSlowUsToItsRate) {
  broker.refusal = Reason::quota_exceeded;
  deliver_backlog(Answer::refuse);
  EXPECT_LT(over_the_limit, 60);
  EXPECT_EQ(broker.attempts.size(), 1U);
}

TEST_P(BusyBroker, DisconnectionsSlowUsToItsRate) {
  broker.goodbye = Reason::rate_too_high;
  deliver_backlog(Answer::hang_up);
  EXPECT_LT(broker.attempts.size(), 10U);
}

TEST_P(BusyBroker, MaxRateIsNeverExceeded) {
  options.max_rate = std::get<0>(GetParam());
  deliver_backlog(Answer::ignore);
  EXPECT_EQ(over_the_limit, 0);
}

INSTANTIATE_TEST_SUITE_P(Delivery, BusyBroker,
                         ::testing::Combine(::testing::Values(2, 10, 100), ::testing::Values(1, 30)));

TEST_F(Limited, SpeedReturnsWhenTheBrokerIsNoLongerBusy) {
  broker.refusal = Reason::server_busy;
  store(meters(20), 1000);
  run_for(100ms);
  answer_if("", Answer::refuse);
  run_for(10min);
  EXPECT_TRUE(problem_says("is busy (Server busy)"));
  EXPECT_LT(fsm->health().refused, 400U);
  answer_if("", Answer::accept);
  run_for(1min);
  EXPECT_EQ(outbox.given_up, Words{});
  expect_delivered_in_order();
}

TEST_F(Limited, AQuotaOnSomeTopicsNeitherLosesThemNorStopsTheOthers) {
  broker.refusal = Reason::quota_exceeded;
  answer_if("m2/", Answer::refuse);
  store(meters(3), 300);
  run_for(1min);
  EXPECT_EQ(payloads_on("meterd/g/m1/live").size(), 300U);
  run_for(1h);
  answer_if("", Answer::accept);
  run_for(5min);
  EXPECT_EQ(outbox.given_up, Words{});
  expect_delivered_in_order();
}

TEST_F(Limited, ResultsKeepTheirOrderAtABusyBroker) {
  broker.refusal = Reason::quota_exceeded;
  limit_rate(2, Answer::refuse);
  run_for(1ms);
  const Words results{"1", "2", "3", "4", "5", "6", "7", "8"};
  for (const std::string& result : results) fsm->add_result("m", result);
  run_for(30s);
  EXPECT_EQ(payloads_on("meterd/g/m/result"), results);
}

TEST_F(Limited, AStopWaitsForTheTurnOfOffline) {
  options.max_rate = 5;
  store({"m"}, 100);
  run_for(1s);
  fsm->stop();
  run_for(4s);
  EXPECT_EQ(broker.retained["meterd/g/status"], "offline");
  EXPECT_EQ(broker.wills, 0);
}

TEST_F(Limited, ATakeoverIsNamedAndNotFoughtAtFullSpeed) {
  broker.goodbye = Reason::session_taken_over;
  answer_if("/live", Answer::hang_up);
  store({"m"}, 3);
  run_for(5min);
  EXPECT_TRUE(problem_says("another gateway or client has the same name"));
  EXPECT_LT(broker.attempts.size(), 40U);
  EXPECT_EQ(outbox.given_up, Words{});
}

TEST_F(Limited, BatchesAreCutToMaxMessageSize) {
  options.batch = 500;
  options.max_message_size = 1000;
  store(meters(5), 200);
  run_for(1s);
  expect_delivered_in_order();
  std::size_t largest = 0;
  for (const Publication& sent : broker.accepted)
    largest = std::max(largest, sent.topic.size() + sent.payload.size());
  EXPECT_LE(largest, 990U);
  EXPECT_GT(largest, 950U);
}

TEST_F(Limited, AFirstMessageThatCannotFitIsNamedAtOnce) {
  options.max_message_size = 1000;
  store({"m"}, 3);
  outbox.messages[0].payload = std::string(1000, 'x');
  run_for(100ms);
  EXPECT_EQ(outbox.given_up, Words{std::string(1000, 'x')});
  expect_delivered_in_order();
  EXPECT_TRUE(problem_says("meterd/g/m/live cannot be sent to tcp://a: larger than mqtt.max_message_size"));
}

TEST_F(Limited, AFirstMessageThatTheBrokerCallsTooLargeIsNamedAtOnce) {
  broker.refusal = Reason::packet_too_large;
  answer_if("live#1", Answer::refuse);
  store({"m"}, 3);
  run_for(100ms);
  EXPECT_EQ(outbox.given_up, Words{R"("m/live#1")"});
  expect_delivered_in_order();
}

TEST_F(Limited, MetaAndDiscoveryGetBrieferForABrokerThatStatesNoLimit) {
  options.home_assistant = true;
  const MeterMeta meta = testing::sample_meta("m");
  testing::add_online(latest_values, meta);
  const std::size_t limit = discovery_within(Topics(options), meta, {}, 100'000).size() - 1;
  broker.refusal = Reason::packet_too_large;
  broker.rule = [&](const Publication& sent) {
    return sent.payload.size() > limit ? Answer::refuse : Answer::accept;
  };
  run_for(10s);
  const Json discovery = Json::parse(broker.retained["homeassistant/device/meterd__g__m/config"]).value();
  EXPECT_FALSE(discovery["components"]["active_energy_import"].is_null());
  EXPECT_TRUE(discovery["components"]["active_energy_import_t1"].is_null());
}

TEST(Brief, MetaSaysWhatItLeavesOut) {
  const MeterMeta meta = testing::sample_meta("m");
  const std::string whole = to_json(meta);
  EXPECT_EQ(meta_within(meta, whole.size()), whole);
  const Json brief = Json::parse(meta_within(meta, whole.size() - 1)).value();
  EXPECT_EQ(brief["omitted"].items.at(0).scalar, "points.live");
  EXPECT_TRUE(brief["points"]["voltage_l1"].is_null());
  EXPECT_EQ(brief["points"]["active_energy_import"]["unit"].scalar, "kWh");
  EXPECT_EQ(Json::parse(meta_within(meta, 10)).value()["model"].scalar, "sample");
}

TEST_F(Limited, ANameWithASpaceCostsAFewConnectionsAndNoMore) {
  testing::add_online(latest_values, testing::sample_meta("Main incomer"));
  answer_if(" ", Answer::hang_up);
  for (int second = 0; second < 600; ++second) {
    store({"Main incomer", "m"}, 1);
    run_for(1s);
  }
  EXPECT_EQ(broker.attempts.size(), 4U);
  EXPECT_EQ(payloads_on("meterd/g/m/live").size(), 600U);
  EXPECT_EQ(outbox.given_up.size(), 600U);
  EXPECT_TRUE(problem_says("a topic with a space"));
}

TEST_F(Limited, ASpaceThatHasPassedOnceIsNeverBlamed) {
  store({"Main incomer"}, 1);
  run_for(1s);
  answer_if(" ", Answer::hang_up);
  store({"Main incomer"}, 5);
  run_for(1min);
  answer_if("", Answer::accept);
  run_for(1min);
  EXPECT_EQ(outbox.given_up, Words{});
  expect_delivered_in_order();
}

TEST_F(Limited, AnEventOvertakesAnHoursBacklog) {
  broker.round_trip = 600ms;
  store({"m1"}, 3600);
  run_for(5s);
  EXPECT_LE(time_of_an_event(), 600ms);
}

TEST_F(Limited, AnEventOvertakesABacklogOnANarrowLink) {
  broker.round_trip = 600ms;
  broker.time_a_byte = 250us;
  broker.limits.window = 1000;
  for (const std::size_t batch : {0U, 500U}) {
    options.batch = batch;
    store(meters(100), 20);
    pad_messages(1400);
    start();
    run_for(20s);
    EXPECT_LT(time_of_an_event(), 3s);
    // Our own queue must not come to count as the link's round trip.
    run_for(9min);
    EXPECT_LT(time_of_an_event(), 5s);
    broker.abandon();
  }
}

TEST_F(Limited, UrgentMessagesGetTheFirstTurnsOfARate) {
  options.max_rate = 2;
  options.state = true;
  testing::add_online(latest_values, testing::sample_meta("m1"));
  store(meters(50), 10);
  run_for(5s);
  broker.accepted.clear();
  testing::set_state(latest_values, "m1", MeterState::offline);
  latest_values.set_reading(testing::sample_reading("m1", Group::live, {{"voltage_l1", "231"}}));
  fsm->add_result("m1", "{}");
  store({"m1"}, 1, Group::events);
  run_for(2600ms);
  Words topics;
  for (const Publication& sent : broker.accepted)
    topics.push_back(sent.topic.substr(sent.topic.rfind('/') + 1));
  ASSERT_EQ(topics.size(), 5U);
  std::sort(topics.begin(), topics.begin() + 3);
  EXPECT_EQ(Words(topics.begin(), topics.begin() + 3), (Words{"events", "result", "status"}));
  EXPECT_EQ(std::ranges::count(topics, "state"), 1);
}

TEST_F(Limited, TheWindowOpensAsWideAsTheBrokerAllows) {
  broker.round_trip = 600ms;
  broker.limits.window = 300;
  store(meters(400), 10);
  pad_messages(1400);
  run_for(12s);
  EXPECT_EQ(broker.most_unanswered, 300U);
  EXPECT_TRUE(outbox.drained());
}

TEST_F(Limited, OneTopicFillsTheWindowOfASlowLink) {
  broker.round_trip = 600ms;
  broker.limits.window = 100;
  for (const Group group : {Group::live, Group::events}) {
    store({"m"}, 3600, group);
    run_for(34s);
    expect_delivered_in_order();
  }
  EXPECT_GT(broker.most_unanswered, 90U);
  EXPECT_EQ(payloads_on("meterd/g/m/live").size(), 3600U);
}

TEST_F(Limited, OneTopicFillsTheWindowOfALinkThatHasBecomeSlow) {
  broker.round_trip = 40ms;
  broker.limits.window = 100;
  store({"m"}, 10);
  pad_messages(1400);
  run_for(5s);
  broker.round_trip = 900ms;
  store({"m"}, 3600);
  pad_messages(1400);
  run_for(2min);
  expect_delivered_in_order();
  EXPECT_EQ(broker.attempts.size(), 1U);
}

TEST_F(Limited, OneTopicReachesMaxRateOnASlowLink) {
  broker.round_trip = 600ms;
  options.max_rate = 10;
  store({"m"}, 600);
  run_for(65s);
  expect_delivered_in_order();
}

TEST_F(Limited, AQuotaOnASlowLinkKeepsTheOrder) {
  broker.round_trip = 600ms;
  broker.refusal = Reason::quota_exceeded;
  limit_rate(10, Answer::refuse);
  store(meters(3), 300);
  run_for(4min);
  expect_delivered_in_order();
}

TEST_F(Limited, LostConnectionsAndABadMessageOnASlowLinkKeepTheOrder) {
  broker.round_trip = 600ms;
  for (const std::size_t batch : {0U, 8U}) {
    options.batch = batch;
    const std::string bad = batch == 0 ? R"("m1/live#50")" : R"("m1/live#350")";
    answer_if(bad, Answer::hang_up);
    store(meters(2), 300);
    start();
    for (int restarts = 0; restarts < 5; ++restarts) {
      run_for(2100ms);
      broker.restart();
    }
    run_for(5min);
    ASSERT_FALSE(outbox.given_up.empty());
    EXPECT_EQ(outbox.given_up.back(), bad);
    broker.abandon();
  }
  EXPECT_EQ(outbox.given_up.size(), 2U);
  expect_delivered_in_order();
}

TEST_F(Limited, WhatOvertookARefusedMessageIsSentAgainBehindIt) {
  broker.round_trip = 600ms;
  bool once = true;
  broker.rule = [&](const Publication& message) {
    return message.payload == R"("m/live#1")" && std::exchange(once, false) ? Answer::refuse : Answer::accept;
  };
  run_for(2s);
  store({"m"}, 3);
  run_for(10s);
  EXPECT_EQ(payloads_on("meterd/g/m/live"),
            (Words{R"("m/live#2")", R"("m/live#1")", R"("m/live#2")", R"("m/live#3")"}));
  broker.most_unanswered = 0;
  store({"m"}, 10);
  run_for(10s);
  EXPECT_EQ(broker.most_unanswered, 1U);
}

TEST_F(Limited, ALostConnectionDoesNotNarrowTheWindow) {
  broker.round_trip = 600ms;
  store(meters(20), 10);
  run_for(1s);
  broker.restart();
  run_for(8s);
  expect_delivered_in_order();
}

TEST_F(Limited, SaysHowLongABacklogWillTake) {
  broker.round_trip = 500ms;
  broker.limits.window = 1;
  store({"m"}, 600);
  run_for(100s);
  EXPECT_NEAR(to_seconds(fsm->health().backlog_time.value()), 200, 5);
  EXPECT_EQ(fsm->health().advice, "");
  run_for(210s);
  EXPECT_FALSE(fsm->health().backlog_time);
}

TEST_F(Limited, AdvisesBatchesWhenTheLinkCannotKeepUp) {
  broker.round_trip = 600ms;
  broker.limits.window = 2;
  for (const std::size_t batch : {0U, 500U}) {
    options.batch = batch;
    start();
    for (int poll = 0; poll < 100; ++poll) {
      store({"m"}, 1);
      run_for(200ms);
    }
    EXPECT_EQ(fsm->health().advice.ends_with("set mqtt.batch: true"), batch == 0);
    EXPECT_EQ(fsm->health().advice.empty(), batch > 0);
    broker.abandon();
  }
}

}  // namespace
}  // namespace meterd::mqtt
