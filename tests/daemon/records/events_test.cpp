#include <gtest/gtest.h>

#include <algorithm>

#include "tests/daemon/records/scripted_meter.hpp"

namespace meterd::records {
namespace {

using namespace std::chrono_literals;

void add_inputs(ScriptedMeter& meter, const std::string& log, int count) {
  for (int i = 0; i < count; ++i) {
    meter.clock_offset += 2s;
    meter.log(log, contact("input", 1, i % 2 == 0));
  }
}

/// What the next poll publishes.
std::vector<MessagePtr> next_poll(ScriptedMeter& meter, Duration after = 30s) {
  meter.loop.run_for(after);
  meter.requests.clear();
  EXPECT_TRUE(meter.poll(Group::events).ok());
  return meter.sink.take_messages();
}

std::optional<wire::Reply> refuse_input_log(const wire::Request& request) {
  return request.address >= 0x0600 && request.address < 0x0900 ? std::optional(refusal(2)) : std::nullopt;
}

TEST(Events, FirstContactTakesAllLogsOldestFirst) {
  ScriptedMeter meter("model: kpm73, clock_zone: '+08:00'");
  meter.log("inputs", contact("input", 2, true));
  meter.clock_offset += 1s;
  meter.log("outputs", contact("output", 1, true));
  meter.clock_offset += 1s;
  meter.log("inputs", contact("input", 2, false));

  const auto events = next_poll(meter);
  ASSERT_EQ(summary_of(events), "input 2 closed, output 1 closed, input 2 open");
  EXPECT_EQ(format_time(events[0]->time), "2027-06-15T04:30:00.000Z");
  EXPECT_EQ(events[0]->meter_time, parse_local_time("2027-06-15T12:30:00"));
  EXPECT_GE(events[0]->read_time, parse_time("2027-06-15T12:30:30Z"));
}

TEST(Events, AnIdlePollIsOneShortRequestForEachLog) {
  for (const auto& [keys, log, ring, count] : {std::tuple{"model: kpm73", "inputs", false, 120},
                                               {"model: apm5", "switches", false, 20},
                                               {"model: apm5", "switches", false, 150},
                                               {"model: apm5", "switches", true, 150},
                                               {"model: aem72", "inputs", false, 0},
                                               {"model: dtsd342, protocol: dlt645", "", false, 0}}) {
    ScriptedMeter meter(keys);
    meter.ring = ring;
    add_inputs(meter, log, count);
    next_poll(meter);
    EXPECT_EQ(summary_of(next_poll(meter)), "");
    EXPECT_EQ(meter.requests.size(), meter.map().logs.size()) << keys;
    for (const wire::Request& request : meter.requests) EXPECT_LE(request.count, 16) << keys;
  }
}

TEST(Events, ALogOfUnknownOrderIsNotSweptOnceItsOrderIsLearnt) {
  for (const bool ring : {false, true}) {
    ScriptedMeter meter("model: apm5");
    meter.ring = ring;
    add_inputs(meter, "switches", 140);
    EXPECT_EQ(next_poll(meter).size(), 128);
    add_inputs(meter, "switches", 1);
    EXPECT_EQ(next_poll(meter).size(), 1);
    add_inputs(meter, "switches", 3);
    EXPECT_EQ(next_poll(meter).size(), 3);
    const auto of_log = [](const wire::Request& request) {
      return request.address >> 8 >= 0xA4 && request.address < 0xA700;
    };
    EXPECT_EQ(std::ranges::count_if(meter.requests, of_log), 2);
  }
}

TEST(Events, ARingWhoseClockWentBackBeyondItsOldestRecordLosesNothing) {
  ScriptedMeter meter("model: apm5");
  meter.ring = true;
  add_inputs(meter, "switches", 150);
  meter.clock_offset -= 24h;
  add_inputs(meter, "switches", 10);
  EXPECT_EQ(next_poll(meter).size(), 128);
  meter.log("switches", contact("input", 7, true));
  EXPECT_EQ(summary_of(next_poll(meter, 5min)), "input 7 closed");
}

TEST(Events, AnOverrunNamesTheSpanAndOneEventFewerIsNone) {
  ScriptedMeter meter("model: aem72");
  add_inputs(meter, "inputs", 1);
  next_poll(meter);
  add_inputs(meter, "inputs", 9);
  const auto before = next_poll(meter);
  ASSERT_EQ(before.size(), 9);

  add_inputs(meter, "inputs", 13);
  const auto events = next_poll(meter);
  ASSERT_EQ(events.size(), 11);
  Event expected{"log_overrun", {}};
  expected.with("log", std::string("inputs"))
      .with("from", format_time(before.back()->time))
      .with("to", format_time(events[1]->time));
  EXPECT_EQ(event_in(events[0]), expected);
  EXPECT_FALSE(events[0]->meter_time);
}

TEST(Events, AClearedLogIsNoOverrunAndGoesOn) {
  for (const bool ring : {false, true}) {
    ScriptedMeter meter("model: apm5");
    meter.ring = ring;
    add_inputs(meter, "switches", 130);
    next_poll(meter);
    meter.clear_log("switches");
    EXPECT_EQ(summary_of(next_poll(meter)), "");
    add_inputs(meter, "switches", 2);
    EXPECT_EQ(summary_of(next_poll(meter)), "input 1 closed, input 1 open");
    meter.clear_log("switches");
    add_inputs(meter, "switches", 3);
    EXPECT_EQ(summary_of(next_poll(meter)), "input 1 closed, input 1 open, input 1 closed");
  }
}

TEST(Events, ALogThatReadsEmptyForAWhileIsNotTakenAgain) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 100);
  next_poll(meter);
  const drivers::Memory intact = meter.memory;
  meter.set_slot({drivers::Table::holding, 0x0600}, Bytes(1400));
  EXPECT_EQ(summary_of(next_poll(meter)), "");
  meter.restart();
  meter.memory = intact;
  meter.log("inputs", contact("input", 3, true));
  EXPECT_EQ(summary_of(next_poll(meter)), "input 3 closed");
}

TEST(Events, ADamagedRecordHidesNoOther) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 40);
  meter.set_slot(meter.map().logs[0].slot(16), Bytes(14, 0xFF));
  EXPECT_EQ(next_poll(meter).size(), 39);
}

TEST(Events, AReplacedMeterWithAFullLogIsAFirstContact) {
  ScriptedMeter meter("model: apm5");
  meter.set_info("serial_number", {.text = "11111111111111"});
  add_inputs(meter, "switches", 5);
  next_poll(meter);
  meter.set_info("serial_number", {.text = "22222222222222"});
  meter.clear_log("switches");
  meter.ring = true;
  add_inputs(meter, "switches", 135);
  const auto events = next_poll(meter);
  EXPECT_EQ(events.size(), 128);
  EXPECT_TRUE(std::ranges::is_sorted(events, {}, &Message::time));
}

TEST(Events, ALongLogIsReadThoughItShiftsAtEveryRequest) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 60);
  int added = 0;
  meter.on_request = [&](const wire::Request& /*request*/) {
    add_inputs(meter, "inputs", 1);
    ++added;
    return std::nullopt;
  };
  const std::size_t first = next_poll(meter).size();
  EXPECT_GE(first, 60);
  meter.on_request = nullptr;
  EXPECT_EQ(first + next_poll(meter).size(), 60 + added);
}

TEST(Events, AUnitWithAShorterLogAndShorterReadsGivesWhatItHas) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 70);
  meter.on_request = [](const wire::Request& request) {
    const bool beyond = request.address < 0x0900 && request.address + request.count > 0x0600 + (50 * 7);
    return beyond || request.count > 40 ? std::optional(refusal(2)) : std::nullopt;
  };
  EXPECT_EQ(next_poll(meter).size(), 50);
  add_inputs(meter, "inputs", 2);
  EXPECT_EQ(next_poll(meter).size(), 2);
}

TEST(Events, ASlotThatIsRefusedWhileEmptyIsReadOnceItIsFilled) {
  ScriptedMeter meter("model: dlt645-2007");
  meter.on_request = [](const wire::Request& request) {
    return request.address >> 8 == 0x031100 ? std::optional(refusal(2)) : std::nullopt;
  };
  EXPECT_EQ(summary_of(next_poll(meter)), "");
  meter.on_request = nullptr;
  meter.log("outages", {"power_down", {}});
  EXPECT_EQ(summary_of(next_poll(meter)), "power_down");
}

TEST(Events, AnOutageThatIsCompletedInPlaceAddsOnlyItsEnd) {
  ScriptedMeter meter("model: dlt645-2007");
  const drivers::Span head = meter.map().logs[0].slot(0);
  meter.set_slot(head, parse_hex("05 30 14 15 03 27 00 00 00 00 00 00").value());
  EXPECT_EQ(summary_of(next_poll(meter)), "power_down");
  meter.set_slot(head, parse_hex("05 30 14 15 03 27 10 45 14 15 03 27").value());
  EXPECT_EQ(summary_of(next_poll(meter)), "power_up");
}

TEST(Events, ALogThatIsIgnoredHoldsUpNoOtherAndCostsFewTimeOuts) {
  ScriptedMeter meter("model: dtsd342, protocol: dlt645");
  meter.on_request = [](const wire::Request& request) {
    return request.address >> 4 == 0xE0B ? std::optional(no_reply()) : std::nullopt;
  };
  meter.log("power_up", {"power_up", {}});
  EXPECT_EQ(summary_of(next_poll(meter)), "power_up");
  next_poll(meter);
  EXPECT_EQ(meter.requests.size(), 5);
}

TEST(Events, WhatTheStoreCannotTakeIsOfferedAgain) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 2);
  meter.sink.takes_writes = false;
  EXPECT_FALSE(meter.poll(Group::events).ok());
  meter.sink.takes_writes = true;
  EXPECT_EQ(next_poll(meter).size(), 2);
}

TEST(Events, ACheckpointIsSmallAndADamagedOneStartsAfresh) {
  ScriptedMeter meter("model: kpm73");
  add_inputs(meter, "inputs", 100);
  next_poll(meter);
  EXPECT_LT(meter.sink.checkpoint("m", "records/log/inputs").value_or(std::string(999, ' ')).size(), 900);
  const Checkpoint damaged{"m", "records/log/inputs", R"({"held":7,"newest":[])"};
  meter.sink.append({}, std::span(&damaged, 1));
  meter.restart();
  EXPECT_EQ(next_poll(meter).size(), 100);
}

TEST(DerivedEvents, ComeFromPolledStateAlsoAcrossARestart) {
  ScriptedMeter meter("model: dtsd342");
  for (const char* point : {"input_1", "output_2", "alarm_3"}) meter.show_state(point, false);
  meter.show_state("input_2", true);
  meter.show_state("input_1", true);
  meter.show_state("input_1", true);
  meter.show_state("alarm_3", true);
  meter.restart();
  meter.show_state("input_1", true);
  meter.show_state("output_2", true);
  meter.show_state("alarm_3", false);

  const auto events = meter.messages(Group::events);
  EXPECT_EQ(summary_of(events), "input 1 closed, alarm 3 raised, output 2 closed, alarm 3 cleared");
  for (const MessagePtr& event : events) EXPECT_FALSE(event->meter_time || event->read_time);
}

TEST(DerivedEvents, AreNotMadeWhereALogTells) {
  ScriptedMeter meter("model: kpm73");
  for (const bool closed : {false, true, false}) {
    meter.show_state("input_1", closed);
    meter.log("inputs", contact("input", 1, !closed));
    meter.show_state("input_1", !closed);
    const auto events = next_poll(meter);
    ASSERT_EQ(events.size(), 1);
    EXPECT_TRUE(events[0]->meter_time);
    if (closed) meter.restart();
  }
}

TEST(DerivedEvents, AreNotRepeatedByALogThatIsChosenLater) {
  ScriptedMeter meter("model: kpm73, groups: [io]");
  meter.clock_offset = -3h;
  meter.log("inputs", contact("input", 1, true));
  meter.loop.run_for(1h);
  meter.show_state("input_1", true);
  for (const bool closed : {false, true}) {
    meter.loop.run_for(1min);
    meter.log("inputs", contact("input", 1, closed));
    meter.loop.run_for(8s);
    meter.show_state("input_1", closed);
  }
  EXPECT_EQ(summary_of(meter.sink.take_messages()), "input 1 open, input 1 closed");

  meter.restart("model: kpm73");
  meter.loop.run_for(1min);
  meter.log("inputs", contact("input", 2, true));
  const auto events = next_poll(meter);
  ASSERT_EQ(summary_of(events), "input 1 closed, input 2 closed");
  EXPECT_EQ(events[0]->meter_time, parse_local_time("2027-06-15T09:30:00"));
}

TEST(DerivedEvents, StandInWhileTheUnitRefusesItsLog) {
  ScriptedMeter meter("model: kpm73");
  meter.on_request = refuse_input_log;
  meter.show_state("input_1", false);
  meter.log("inputs", contact("input", 1, true));
  meter.log("outputs", contact("output", 1, true));
  meter.show_state("input_1", true);
  EXPECT_EQ(summary_of(next_poll(meter)), "output 1 closed");
  meter.show_state("input_1", true);
  EXPECT_EQ(summary_of(next_poll(meter)), "input 1 closed");

  meter.on_request = nullptr;
  EXPECT_EQ(summary_of(next_poll(meter, 10min)), "");
  meter.log("inputs", contact("input", 1, false));
  meter.show_state("input_1", false);
  EXPECT_EQ(summary_of(next_poll(meter)), "input 1 open");
}

}  // namespace
}  // namespace meterd::records
