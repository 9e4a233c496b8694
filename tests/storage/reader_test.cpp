#include <gtest/gtest.h>

#include <algorithm>

#include "core/error.hpp"
#include "tests/storage/site.hpp"

namespace meterd::storage {
namespace {

using Lines = std::vector<std::string>;
using std::chrono::days;

/// A reading a minute, of 200 V plus the minute of the hour.
void record_voltage(Site& site, std::chrono::minutes length) {
  for (int minute = 0; minute < length.count(); ++minute) {
    site.add_voltage(std::to_string(200 + (minute % 60)));
    site.pass(1min);
    if (minute % 60 == 59) site.work();
  }
  site.work();
}

/// One kilowatt, read every five minutes.
void record_energy(Site& site, WallTime until, WallTime zero) {
  for (int i = 1; site.now.wall <= until; ++i, site.pass(5min)) {
    const Decimal energy = Decimal((site.now.wall - zero) / 1s).times(1, 3600).rounded_to(3);
    site.add(site.message("m", Group::energy, reading_of({{"active_energy_import", energy.to_string()}})));
    if (i % 24 == 0) site.work();
  }
  site.idle(1h);
}

std::vector<std::uint64_t> seqs(Reader& reader, const MessageQuery& query) {
  std::vector<std::uint64_t> found;
  reader.messages(query, [&](const StoredMessage& stored) { found.push_back(stored.seq); });
  return found;
}

TEST(Reader, SaysWhereItFoundNoDatabase) {
  const Site site;
  EXPECT_THROW(Reader(site.options.path), Error);
  EXPECT_TRUE(site.files().empty());
}

TEST(Reader, SelectsByTimeAndPagesAcrossChunksAndJournal) {
  Site site;
  record_voltage(site, 5min);
  site.stop();
  record_voltage(site, 5min);
  Reader reader(site.options.path);
  using Seqs = std::vector<std::uint64_t>;
  EXPECT_EQ(seqs(reader, {"m", Group::live, {utc("2026-03-01T08:03:00Z"), utc("2026-03-01T08:07:00Z")}}),
            (Seqs{4, 5, 6, 7}));
  EXPECT_EQ(seqs(reader, {.meter = "m", .after_seq = 3, .limit = 3}), (Seqs{4, 5, 6}));
  EXPECT_EQ(reader.latest("m", Group::live).at(0).seq, 10U);
  EXPECT_EQ(reader.latest("m", Group::live, 7).at(0).seq, 4U);
  EXPECT_TRUE(reader.latest("m", Group::events).empty());
  EXPECT_TRUE(seqs(reader, {.meter = "nobody"}).empty());
}

TEST(Reader, MissesNothingWhenTheJournalSettlesUnderIt) {
  Site site;
  record_voltage(site, 3min);
  site.stop();
  record_voltage(site, 3min);
  std::uint64_t last = 0;
  Reader(site.options.path).messages({.meter = "m"}, [&](const StoredMessage& stored) {
    EXPECT_EQ(stored.seq, ++last);
    site.stop();
  });
  EXPECT_EQ(last, 6U);
}

TEST(Reader, KnowsEachMetersMeta) {
  Site site;
  MeterMeta meta{
      .name = "m", .label = "电梯", .bus = "a", .ratios = Ratios(), .ct_source = RatioSource::assumed};
  site.store().remember(std::make_shared<MeterMeta>(meta));
  site.work();
  meta.ratios.reset();
  site.store().remember(std::make_shared<MeterMeta>(meta));
  site.work();
  EXPECT_TRUE(Reader(site.options.path).meter("m").value().ratio_assumed)
      << "kept until the ratios are read again";
  EXPECT_EQ(site.sql("SELECT meter, label, bus, ct FROM meters"), Lines{"m|电梯|a|1"});
}

TEST(Series, ShowsReadingsWithTheirGapsAndKeepsPeaksWhenThinned) {
  Site site;
  record_voltage(site, 2h);
  site.pass(1h);
  record_voltage(site, 1h);
  Reader reader(site.options.path);
  const Series all = reader.series({"m", "voltage_l1"});
  ASSERT_EQ(all.resolution, Resolution::readings);
  ASSERT_EQ(all.samples.size(), 180U);
  EXPECT_EQ(std::ranges::count(all.samples, true, &Sample::after_gap), 1);
  EXPECT_TRUE(all.samples[120].after_gap);

  const Series few = reader.series({.meter = "m", .point = "voltage_l1", .max_samples = 10});
  EXPECT_LE(few.samples.size(), 10U);
  EXPECT_EQ(std::ranges::max(few.samples, {}, &Sample::maximum).maximum, 259);
  EXPECT_EQ(std::ranges::count(few.samples, true, &Sample::after_gap), 1);
}

TEST(Series, OfALongSpanJoinsPackedRecentAndUnsettledIntervals) {
  Site site;
  record_voltage(site, days(2) + 2h);
  site.add_voltage("100");
  site.work();
  const Series series = Reader(site.options.path).series({"m", "voltage_l1"});
  ASSERT_EQ(series.resolution, Resolution::intervals);
  ASSERT_EQ(series.samples.size(), 201U);
  for (std::size_t i = 0; i < 200; ++i) {
    const double low = 200.0 + (15.0 * static_cast<double>(i % 4));
    const Sample& sample = series.samples[i];
    ASSERT_EQ((std::vector{sample.minimum, sample.mean, sample.maximum}),
              (std::vector{low, low + 7, low + 14}))
        << i;
    ASSERT_FALSE(sample.after_gap);
  }
  EXPECT_EQ(series.samples.back().mean, 100);
}

TEST(Views, HaveTheFirstReadingsAtOnce) {
  Site site;
  site.add_voltage("230.1");
  site.add(site.message("m", Group::energy, reading_of({{"active_energy_import", "12345678.901"}})));
  site.work();
  EXPECT_EQ(site.sql("SELECT meter, point, value, unit, time FROM latest"),
            (Lines{"m|voltage_l1|230.1|V|2026-03-01T08:00:00.000Z",
                   "m|active_energy_import|12345678.901|kWh|2026-03-01T08:00:00.000Z"}));
  EXPECT_EQ(site.sql("SELECT point, mean, counter FROM intervals"),
            (Lines{"voltage_l1|230.1|", "active_energy_import||12345678.901"}));
  EXPECT_EQ(site.sql("SELECT day, consumption, quality FROM daily_energy"), Lines{"2026-03-01|0.0|partial"});
  site.add_voltage("231");
  site.idle(15s, 1s);
  EXPECT_EQ(site.sql("SELECT value FROM latest WHERE point = 'voltage_l1'"), Lines{"231"});
  EXPECT_EQ(site.sql("SELECT minimum, mean, maximum FROM intervals WHERE point = 'voltage_l1'"),
            Lines{"230.1|230.55|231.0"});
}

TEST(Views, GiveTheSameIntervalsBeforeAndAfterPacking) {
  Site site;
  record_voltage(site, 1h);
  Reading counter = reading_of({{"active_energy_import", "7.25"}});
  counter.offsets = {{point_named("active_energy_import"), number("1000.5")}};
  site.pass(3s);
  site.add(site.message("m", Group::energy, counter));
  site.idle(1h);
  const char* query = "SELECT * FROM intervals WHERE time < '2026-03-02' ORDER BY epoch";
  const Lines before = site.sql(query);
  ASSERT_EQ(before.size(), 5U);
  EXPECT_EQ(before[1], "m|voltage_l1|V|2026-03-01T08:15:00.000Z|1772352900|215.0|222.0|229.0|||");
  EXPECT_EQ(before[4],
            "m|active_energy_import|kWh|2026-03-01T09:00:00.000Z|1772355600||||7.25|1007.75|1772355603");
  site.pass(days(1));
  record_voltage(site, 1min);
  EXPECT_EQ(site.sql("SELECT count(*) FROM packed_intervals"), Lines{"2"});
  EXPECT_EQ(site.sql(query), before);
}

TEST(Views, DaysOfTwentyThreeAndTwentyFiveHoursAddUp) {
  for (const auto& [start, expected] : {std::pair("2024-03-29T23:00:00Z", "2024-03-31|23.0|23.0|measured"),
                                        {"2024-10-25T22:00:00Z", "2024-10-27|25.0|25.0|measured"}}) {
    Site site;
    site.options.zone = Zone::named("Europe/Amsterdam").value();
    site.now.wall = utc(start);
    record_energy(site, utc(start) + 50h, utc(start));
    const Lines rows =
        site.sql("SELECT day, hours, consumption, quality FROM daily_energy WHERE meter = 'm'");
    ASSERT_EQ(rows.size(), 3U);
    EXPECT_TRUE(rows[0].ends_with("|24.0|24.0|measured")) << rows[0];
    EXPECT_EQ(rows[1], expected);
  }
}

TEST(Views, SpreadAnOutageOverItsDaysAndSaySo) {
  Site site;
  const WallTime zero = site.now.wall = utc("2026-03-01T00:00:00Z");
  record_energy(site, utc("2026-03-01T18:00:00Z"), zero);
  site.now.wall = utc("2026-03-03T06:00:00Z");
  record_energy(site, utc("2026-03-04T02:00:00Z"), zero);
  EXPECT_EQ(site.sql("SELECT day, consumption, quality FROM daily_energy ORDER BY day"),
            (Lines{"2026-03-01|24.0|estimated", "2026-03-02|24.0|estimated", "2026-03-03|24.0|estimated",
                   "2026-03-04|2.0|partial"}));
}

TEST(Views, GiveEventsAndHistory) {
  Site site;
  Event event{.type = "input"};
  site.add(site.message("m", Group::events,
                        event.with("channel", Decimal(2)).with("state", std::string("closed"))));
  site.add(site.message(
      "m", Group::history,
      History{.record = "energy", .reading = reading_of({{"active_energy_import", "72120.6"}})}));
  site.work();
  EXPECT_EQ(site.sql("SELECT meter, seq, time, type, channel, state FROM events"),
            Lines{"m|1|2026-03-01T08:00:00.000Z|input|2|closed"});
  EXPECT_EQ(site.sql("SELECT period, basis, point, value FROM history"),
            Lines{"day|counter|active_energy_import|72120.6"});
}

TEST(UntrustedTime, IsCorrectedOnceTheClockIsSetButNeverRewritten) {
  Site site;
  site.trusted = false;
  site.now.wall = WallTime(20s);
  site.add_event("online");
  record_voltage(site, 10min);
  site.stop();
  record_voltage(site, 5min);
  EXPECT_TRUE(site.sql("SELECT * FROM intervals").empty());
  const std::string published = site.drain().at(1).payload;

  site.trusted = true;
  site.now.wall = utc("2026-03-01T08:15:00Z");
  record_voltage(site, 1min);
  EXPECT_EQ(site.sql("SELECT time, minimum, maximum FROM intervals ORDER BY epoch"),
            (Lines{"2026-03-01T08:00:00.000Z|200.0|209.0", "2026-03-01T08:15:00.000Z|200.0|200.0"}));
  EXPECT_EQ(site.sql("SELECT time, time_trusted FROM events"), Lines{"2026-03-01T08:00:00.000Z|1"});
  EXPECT_EQ(site.stored(Group::live).at(0).payload(), published);
  Reader reader(site.options.path);
  EXPECT_EQ(
      seqs(reader, {"m", Group::live, {utc("2026-03-01T08:00:00Z"), utc("2026-03-01T08:02:00Z")}}).size(),
      2U);
}

TEST(UntrustedTime, OfAnEarlierBootStaysUndated) {
  Site site;
  site.trusted = false;
  site.add(site.message("m", Group::energy, reading_of({{"active_energy_import", "1"}})));
  site.stop();
  site.options.boot_id = "second";
  site.trusted = true;
  record_voltage(site, 1min);
  EXPECT_EQ(site.sql("SELECT point FROM intervals"), Lines{"voltage_l1"});
  EXPECT_TRUE(Reader(site.options.path).has_undated_counters("m"));
  EXPECT_EQ(site.stored(Group::energy).size(), 1U);
}

}  // namespace
}  // namespace meterd::storage
