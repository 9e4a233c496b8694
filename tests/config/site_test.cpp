#include <algorithm>

#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

using namespace std::chrono_literals;

Meter meter_of(const std::string& keys) {
  return site_of(with_meter(keys)).buses.at(0).meters.at(0);
}

Site example(const std::string& name) {
  FakeModels models;
  return load_site("config/examples/" + name, models);
}

TEST(Site, NeedsOnlyBuses) {
  const Site site = example("minimal.yaml");
  EXPECT_EQ(site.storage, Storage());
  EXPECT_EQ(site.control_socket, "/var/lib/meterd/meterd.db.sock");
  EXPECT_FALSE(site.mqtt || site.http || site.modbus_server);
  EXPECT_TRUE(site.warnings.empty());
  const Meter& meter = site.buses.at(0).meters.at(0);
  EXPECT_EQ(meter.intervals[Group::live], 10s);
  EXPECT_EQ(meter.intervals[Group::info], 1h);
  EXPECT_FALSE(meter.intervals[Group::waveforms]);
  EXPECT_TRUE(meter.allow.empty());
}

TEST(Site, ReadsTheFullExample) {
  const Site site = example("site.yaml");
  EXPECT_TRUE(site.warnings.empty());
  EXPECT_EQ(site.mqtt->client_id, "meterd-plant-1");
  EXPECT_TRUE(site.mqtt->state);
  EXPECT_TRUE(site.mqtt->password.directory.ends_with("/config/examples"));
  const Meter& chiller = site.buses.at(0).meters.at(2);
  EXPECT_EQ(chiller.name, "冷水机组");
  EXPECT_EQ(chiller.protocol, Protocol::dlt645_1997);
  EXPECT_EQ(chiller.address, 0x12U);
  EXPECT_EQ(chiller.line, (LineSettings{9600, Parity::even, 1}));
  EXPECT_EQ(chiller.ct, Ratio::parse("40"));
  EXPECT_EQ(site.buses.at(1).framing, Framing::tcp);
  EXPECT_EQ(site.buses.at(2).framing, Framing::serial);
}

TEST(Site, ReadsTheNarrowLinkExample) {
  const Site site = example("narrow-link.yaml");
  EXPECT_TRUE(site.warnings.empty());
  EXPECT_EQ(site.mqtt->urls.at(1), "ssl://mqtt-2.example.com:8883");
  EXPECT_EQ(site.mqtt->batch, 500);
  EXPECT_EQ(site.storage.max_size, 500'000'000);
  const Meter& pump = site.buses.at(0).meters.at(2);
  EXPECT_EQ(pump.address, 3U);
  EXPECT_EQ(pump.max_power, Decimal(90'000));
  EXPECT_EQ(pump.clock_zone.name(), "+01:00");
  EXPECT_EQ(std::ranges::count(pump.on_change->deadbands, Deadband{"current", Decimal(5), true}), 1);
}

TEST(Site, ReadsAnyLetterCaseAndQuotedNumbersLikeACleanFile) {
  EXPECT_EQ(
      meter_of("Name: m, model: DTSD342, protocol: Modbus, address: '0x0C', baud: \"019200\", parity: ODD, "
               "groups: [LIVE], poll: {Live: 5S}, allow: Set_Output"),
      meter_of("name: m, model: dtsd342, address: 12, baud: 19200, parity: odd, groups: [live], "
               "poll: {live: 5s}, allow: [set_output]"));
  EXPECT_EQ(meter_of("name: m, model: kpm73, address: 0012").address, 12U);
}

TEST(Site, TakesEachSettingFromTheNearestLevel) {
  const Site site = site_of(R"(
poll: {live: 1ms, energy: 2s, info: 3s}
exclude: voltage_l1
on_change: true
buses:
  - serial: /dev/ttyS9
    poll: {energy: 20s}
    timeout: 300ms
    stop_bits: 2
    include: [voltage_*]
    meters:
      - {name: a, model: dlt645-2007, address: 1}
      - {name: b, model: kpm73, address: 1, groups: info, poll: {info: 4s}, timeout: 2s, exclude: [], on_change: false}
)");
  const Meter& a = site.buses.at(0).meters.at(0);
  EXPECT_EQ(a.intervals[Group::live], 1ms);
  EXPECT_EQ(a.intervals[Group::energy], 20s);
  EXPECT_EQ(a.requests.timeout, 300ms);
  EXPECT_EQ(a.line, (LineSettings{2400, Parity::even, 2}));
  EXPECT_EQ(*a.filter, (PointFilter{{"voltage_*"}, {"voltage_l1"}}));
  EXPECT_TRUE(a.on_change);
  const Meter& b = site.buses.at(0).meters.at(1);
  EXPECT_EQ(b.intervals[Group::info], 4s);
  EXPECT_FALSE(b.intervals[Group::energy]);
  EXPECT_EQ(b.ratio_interval, 20s);
  EXPECT_EQ(b.requests.timeout, 2s);
  EXPECT_EQ(*b.filter, (PointFilter{{"voltage_*"}, {}}));
  EXPECT_FALSE(b.on_change);
}

TEST(Site, ComparesEqualUntilSomethingChanges) {
  EXPECT_EQ(example("narrow-link.yaml"), example("narrow-link.yaml"));
  EXPECT_NE(site_of(with_top("exclude: voltage_l1")).buses, site_of(with_top("exclude: voltage_*")).buses);
}

TEST(Site, TakesRelativePathsFromTheFileAndNeedsNoneToExist) {
  const Site site = site_of(
      with_top("storage: {path: ./data//m.db}\ndrivers: [../drivers]\nhttp: {listen: 80, token_file: none}"));
  EXPECT_EQ(site.storage.path, "/etc/meterd/data/m.db");
  EXPECT_EQ(site.drivers.at(0), "/etc/meterd/../drivers");
  EXPECT_EQ(site.http->listen.to_string(), "127.0.0.1:80");
}

std::string two_buses(const std::string& first, const std::string& second, int second_address) {
  return "buses:\n- {name: one, " + first +
         ", meters: [{name: a, model: kpm73, address: 1}]}\n- {name: two, " + second +
         ", meters: [{name: b, model: kpm73, address: " + std::to_string(second_address) + "}]}\n";
}

TEST(Site, GivesBusesOnOneLinkOneConnection) {
  const Site site = site_of(two_buses("tcp: LOCALHOST", "tcp: '127.0.0.1:502', timeout: 2s", 2));
  ASSERT_EQ(site.buses.size(), 1U);
  EXPECT_EQ(site.buses[0].name, "one");
  EXPECT_EQ(site.buses[0].meters.at(1).bus, "two");
  EXPECT_EQ(site.buses[0].meters.at(1).requests.timeout, 2s);
  EXPECT_EQ(site_of(two_buses("serial: /dev/ttyS9", "serial: /dev//ttyS9", 2)).buses.size(), 1U);
  EXPECT_EQ(site_of(two_buses("tcp: 'h:1'", "tcp: 'h:2'", 1)).buses.size(), 2U);

  EXPECT_TRUE(says(refusal_of(two_buses("tcp: h", "tcp: h", 1)), {":3:", "address 1", "'a'"}));
  EXPECT_TRUE(
      says(refusal_of(two_buses("tcp: h", "tcp: h, framing: serial", 2)), {":3:", "'one'", "framing"}));
  EXPECT_TRUE(says(refusal_of(two_buses("serial: /dev/null", "serial: /dev/../dev/null", 2)),
                   {":3:", "same device"}));
}

TEST(Site, WarnsOfWhatIsProbablyNotMeant) {
  const Site site =
      site_of(with_meter("name: m, model: kpm73, address: 1, groups: [live, io], allow: [set_clock]") +
              "include: [voltge_*]\nhttp: {listen: '0.0.0.0:80'}\nmodbus_server:\n");
  ASSERT_EQ(site.warnings.size(), 5U);
  EXPECT_TRUE(says(site.warnings[0], {"f.yaml:3:", "no io group"}));
  EXPECT_TRUE(says(site.warnings[1], {"f.yaml:3:", "set_clock"}));
  EXPECT_TRUE(says(site.warnings[2], {"f.yaml:4:", "voltge_*"}));
  EXPECT_TRUE(says(site.warnings[3], {"f.yaml:5:", "no password"}));
  EXPECT_TRUE(says(site.warnings[4], {"f.yaml:6:", "unit"}));
}

TEST(Site, HoldsThousandsOfMeters) {
  std::string text = "buses:\n";
  for (int i = 1; i <= 3000; ++i) {
    const std::string n = std::to_string(i);
    text.append("- {tcp: 'h:")
        .append(n)
        .append("', meters: [{name: m")
        .append(n)
        .append(", model: apm5, address: 1}]}\n");
  }
  EXPECT_EQ(site_of(text).buses.size(), 3000U);
}

}  // namespace
}  // namespace meterd::config
