#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "billing/time_of_use.hpp"
#include "tests/storage/building.hpp"

namespace meterd::storage {
namespace {

using billing::PeriodUse;
using billing::Quality;
using billing::ReportBy;

void add_priced_shop(Building& site) {
  site.meters["shop"] = {shop_wh};
  site.accounts = {{{.name = "shop", .time_of_use = "shops"}}, {shop_plan("0.3057")}};
}

TEST(TimeOfUse, FollowsTheClockThroughDaysOf23And25HoursHolidaysAndANewPrice) {
  struct Week {
    const char* from;
    const char* change;
    const char* to;
    const char* until;
    std::chrono::hours sunday;
  };
  for (const Week& week : {Week{"2027-03-26", "2027-03-31", "2027-04-02", "2027-04-02T01:00", 23h},
                           Week{"2027-10-29", "2027-11-03", "2027-11-05", "2027-11-05T01:00", 25h}}) {
    Building site(week.from);
    add_priced_shop(site);
    site.accounts.plans.push_back(shop_plan("0.3349"));
    site.accounts.plans.back().from =
        std::chrono::floor<std::chrono::days>(parse_local_time(week.change).value());
    site.run(week.until);
    const std::vector<PeriodUse> days = site.report("shop", ReportBy::day, week.from, week.to);
    EXPECT_EQ(days.at(2).end - days.at(2).start, week.sunday);
    for (const PeriodUse& day : days) {
      expect_priced(day, shop_wh, in_berlin(week.change));
      for (const billing::PricedUse& row : day.time_of_use) EXPECT_EQ(row.use.quality, Quality::measured);
    }
    expect_priced(site.total("shop", week.from, week.to), shop_wh, in_berlin(week.change));
    for (const ReportBy by : {ReportBy::quarter_hour, ReportBy::hour}) {
      const std::vector<PeriodUse> profile = site.report("shop", by, week.from, week.to);
      EXPECT_EQ(std::ssize(profile), (144h + week.sunday) / (by == ReportBy::hour ? 60min : 15min));
      for (const PeriodUse& period : profile) {
        EXPECT_EQ(period.counters.at(0).consumption, kwh_in(period, shop_wh));
        EXPECT_EQ(period.time_of_use.at(0).name, shop_period_at(period.start));
      }
    }
  }
}

TEST(TimeOfUse, ASplitAcrossAnOutageIsEstimatedAndStillAddsUp) {
  Building site("2027-06-01");
  add_priced_shop(site);
  site.run("2027-06-01T10:00");
  site.run_without("shop", "2027-06-01T13:00");
  site.run("2027-06-02T05:00");
  site.run_without("shop", "2027-06-02T09:00");
  site.run("2027-06-03T01:00");
  const std::vector<PeriodUse> days = site.report("shop", ReportBy::day, "2027-06-01", "2027-06-03");
  expect_priced(days.at(0), shop_wh);
  EXPECT_EQ(row_of(days[0], "peak").quality, Quality::measured);

  const PeriodUse& day = days.at(1);
  EXPECT_EQ(day.counters[0].quality, Quality::measured);
  EXPECT_EQ(row_of(day, "night").quality, Quality::measured);
  EXPECT_EQ(row_of(day, "peak").quality, Quality::estimated);
  EXPECT_EQ(row_of(day, "rest").quality, Quality::estimated);
  Decimal sum;
  for (const char* name : {"peak", "night", "rest"}) sum = sum + row_of(day, name).consumption.value();
  EXPECT_EQ(sum, kwh_in(day, shop_wh));
  EXPECT_THAT(day.notes, ::testing::Contains("the split by time of use is estimated across an outage"));
}

TEST(TimeOfUse, ACurrencysCodeGivesItsDecimalPlacesInAnyLetterCase) {
  for (const char* yen : {"JPY", "jpy"}) EXPECT_EQ(billing::places_of_currency(yen), 0);
  EXPECT_EQ(billing::places_of_currency("Kwd"), 3);
  EXPECT_EQ(billing::places_of_currency("€"), 2);
}

TEST(TimeOfUse, TimeBeforeThePlanHasNoPriceAndLeavesTheTotalWithoutACost) {
  Building site("2027-06-01");
  add_priced_shop(site);
  site.accounts.plans[0].from = std::chrono::local_days(2027y / 6 / 2);
  site.run("2027-06-03T01:00");
  const PeriodUse before = site.total("shop", "2027-06-01", "2027-06-02");
  EXPECT_TRUE(before.time_of_use.empty());
  const PeriodUse both = site.total("shop", "2027-06-01", "2027-06-03");
  EXPECT_EQ(row_of(both, "unpriced").consumption, kwh_in(before, shop_wh));
  EXPECT_TRUE(row_of(both, "peak").cost);
  EXPECT_FALSE(both.counters[0].cost);
  EXPECT_THAT(both.notes, ::testing::Contains("some of the import has no price"));
}

TEST(PreviousNames, JoinTheHistoryAndItsCorrectionsAndRowsNameTheMeterThatWasRead) {
  Building site("2027-06-01");
  site.meters["unit-1"] = {shop_wh, "A7"};
  site.run("2027-06-02T10:00");
  site.run_without("unit-1", "2027-06-02T12:00");
  site.meters = {{"shop", site.meters["unit-1"]}};
  site.run("2027-06-04T10:00");
  site.meters["shop"] = {shop_wh, "B8", 1};
  site.run("2027-06-06T01:00");
  EXPECT_EQ(site.total("shop", "2027-06-01", "2027-06-02").counters[0].quality, Quality::missing);

  site.accounts = {{{.name = "shop", .time_of_use = "shops", .previous_names = {"unit-1"}}},
                   {shop_plan("0.3057")}};
  const PeriodUse joined = site.total("shop", "2027-06-01", "2027-06-04");
  expect_priced(joined, shop_wh);
  EXPECT_EQ(joined.counters[0].quality, Quality::measured);
  Lines numbers;
  for (const PeriodUse& day : site.report("shop", ReportBy::day, "2027-06-01", "2027-06-06"))
    numbers.push_back(day.serial_number);
  EXPECT_EQ(numbers, (Lines{"A7", "A7", "A7", "A7, B8", "B8"}));

  site.correct({.meter = "unit-1",
                .span = {in_berlin("2027-06-01T22:00"), in_berlin("2027-06-02T02:00")},
                .reason = "test"});
  const PeriodUse first = site.total("shop", "2027-06-01", "2027-06-02");
  EXPECT_EQ(first.counters[0].quality, Quality::estimated);
  EXPECT_THAT(first.notes, ::testing::Contains("correction 1 (exclude): test"));
}

TEST(LongReport, ADayAmongFalseReadingsIsNotTakenAtAGlance) {
  Building site("2027-06-01");
  site.meters["shop"] = {shop_wh};
  site.run("2027-06-09");
  const PeriodUse plain = site.total("shop", "2027-06-05", "2027-06-06");
  EXPECT_EQ(plain.counters[0].consumption, kwh_in(plain, shop_wh));
  EXPECT_EQ(plain.counters[0].quality, Quality::measured);

  Building::Meter right = site.meters["shop"];
  site.meters["shop"] = {lifts_wh, "", 1};
  site.run("2027-06-18");
  right.imported += wh_in({"", in_berlin("2027-06-09"), in_berlin("2027-06-18")}, shop_wh);
  site.meters["shop"] = right;
  site.run("2027-06-19");
  EXPECT_EQ(site.total("shop", "2027-06-13", "2027-06-14").counters[0].quality, Quality::estimated);
}

}  // namespace
}  // namespace meterd::storage
