#include <gtest/gtest.h>

#include <algorithm>

#include "publish/http/access.hpp"
#include "publish/http/target.hpp"
#include "tests/publish/http/site_fixture.hpp"

namespace meterd::http {
namespace {

using namespace std::chrono_literals;

bool holds(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

TEST(HttpTarget, DecodesSegmentsAfterSplittingThem) {
  const Target target = Target::parse("/a%2Fb/%E9%A3%9F%e5%a0%82?from=2026-03-01T00:00:00+08:00");
  EXPECT_EQ(target.path, (std::vector<std::string>{"a/b", "食堂"}));
  EXPECT_EQ(target.query.time("from", Zone()), parse_time("2026-02-28T16:00:00Z"));
}

TEST(HttpTarget, APlusAfterADateIsASpace) {
  const auto from = [](const std::string& text) {
    return Target::parse("/?from=" + text).query.time("from", Zone());
  };
  EXPECT_EQ(from("2026-12-24+08%3A00"), parse_time("2026-12-24T08:00:00Z"));
  EXPECT_EQ(from("2026-12-24+18:00"), parse_time("2026-12-24T18:00:00Z"));
  EXPECT_EQ(from("2026-12-24+08:00+01:00"), parse_time("2026-12-24T07:00:00Z"));
}

TEST(HttpTarget, RefusesBrokenEscapesAndRepeatedParameters) {
  for (const char* text : {"/%", "/%4", "/%zz", "/%-1", "/?a=%", "/?a=1&a=2"}) {
    EXPECT_THROW(Target::parse(text), UsageError) << text;
  }
}

TEST(HttpAccess, TakesThePasswordOfItsUser) {
  const Credentials credentials{.username = "ann", .password = "s3:cret"};
  EXPECT_TRUE(is_admitted(credentials, "Basic YW5uOnMzOmNyZXQ="));
  EXPECT_TRUE(is_admitted(credentials, "basic YW5uOnMzOmNyZXQ"));
  EXPECT_FALSE(is_admitted(credentials, "Basic Ym9iOnMzOmNyZXQ="));          // bob
  EXPECT_FALSE(is_admitted(credentials, "Basic YW5uOnMzOmNyZQ=="));          // one letter short
  EXPECT_FALSE(is_admitted(credentials, "Basic YW5uOnMzOmNyZXRzMzpjcmV0"));  // twice over
  for (const char* wrong :
       {"", "Basic", "Basic ", "Basic YW5uOg==", "Basic !!!", "Bearer ", "Bearer s3:cret"}) {
    EXPECT_FALSE(is_admitted(credentials, wrong)) << wrong;
  }
  EXPECT_TRUE(is_admitted({.password = "s3:cret"}, "Basic Ym9iOnMzOmNyZXQ="));
}

TEST(HttpAccess, TakesTheTokenAsBearerOrAsPassword) {
  const Credentials credentials{.token = "s3:cret"};
  EXPECT_TRUE(is_admitted(credentials, "Bearer s3:cret"));
  EXPECT_TRUE(is_admitted(credentials, "Basic Ym9iOnMzOmNyZXQ="));
  EXPECT_FALSE(is_admitted(credentials, "Bearer s3:cre"));
  EXPECT_FALSE(is_admitted(credentials, "Basic Og=="));  // no name, no password
}

TEST(HttpAccess, AnswersToAddressesAndToItsOwnNames) {
  const std::vector<std::string> names{"localhost", "gateway.example.com."};
  for (const char* host : {"localhost", "LocalHost:8645", "localhost.:80", "gateway.example.com",
                           "127.0.0.1:8645", "192.0.2.7", "[::1]", "[2001:db8::7]:8645", ""}) {
    EXPECT_TRUE(is_own_host(names, host)) << host;
  }
  for (const char* host : {"example.org", "localhost.example.org", "a.gateway.example.com", "example.com",
                           "127.0.0.1.example.org", "127.0.0.1.", "1.2.3", "[example.org]", "localhost:x",
                           "localhost@example.org", ":8645", "."}) {
    EXPECT_FALSE(is_own_host(names, host)) << host;
    EXPECT_TRUE(is_own_host({}, host)) << host;
  }
}

TEST_F(HttpSite, AForeignNameIsRefusedBeforeAPasswordIsAskedFor) {
  options.hosts = {"localhost"};
  options.credentials.token = "t";
  for (const char* target : {"/", "/metrics", "/api/v1/meters", "/healthz"}) {
    const Response response = send({.target = target, .host = "example.org:8645"});
    EXPECT_EQ(response.status, status::forbidden) << target;
    EXPECT_TRUE(holds(response.body, "http.hosts"));
  }
  EXPECT_EQ(send({.target = "/", .host = "localhost:8645"}).status, status::unauthorized);
}

TEST_F(HttpSite, OnlyHealthIsOpenWhenThereIsAToken) {
  options.credentials.token = "t";
  latest_values.set_gateway_health({.updated = now});
  for (const char* target :
       {"/", "/assets/main.js", "/metrics", "/api/v1/meters", "/healthz/x", "/nothing"}) {
    EXPECT_EQ(get(target).status, status::unauthorized) << target;
  }
  EXPECT_TRUE(get("/").header("WWW-Authenticate").starts_with("Basic"));
  EXPECT_EQ(get("/healthz").status, status::ok);
  EXPECT_EQ(send({.target = "/metrics", .authorization = "Bearer t"}).status, status::ok);
}

TEST_F(HttpSite, NothingCanBeWritten) {
  for (const char* method : {"POST", "PUT", "DELETE", "PATCH"}) {
    const Response response = send({.method = method, .target = "/api/v1/meters"});
    EXPECT_EQ(response.status, status::method_not_allowed);
    EXPECT_EQ(response.header("Allow"), "GET, HEAD");
  }
}

TEST_F(HttpSite, HealthIsTheDaemonsOwn) {
  add_meter("m");
  testing::set_state(latest_values, "m", MeterState::offline);
  latest_values.set_gateway_health({.updated = now, .broker = BrokerHealth{.connected = false}});
  EXPECT_EQ(json("/healthz")["status"].text(), "ok");
  pass(11s);
  EXPECT_EQ(get("/healthz").status, status::unavailable);
  latest_values.set_gateway_health({.updated = now, .store = {.storing = false}});
  EXPECT_EQ(get("/healthz").body, "{\"status\":\"failing\",\"polling\":true,\"storing\":false}\n");
}

TEST_F(HttpSite, TheStatusSaysWhyTheClockIsNotTrusted) {
  latest_values.set_gateway_health({.updated = now, .clock_trusted = true});
  EXPECT_TRUE(json("/api/v1/status")["clock_problem"].is_null());
  latest_values.set_gateway_health({.updated = now, .clock_trusted = false, .clock_problem = "start NTP"});
  EXPECT_EQ(json("/api/v1/status")["clock_problem"].text(), "start NTP");
}

TEST_F(HttpSite, ThePageIsBuiltInAndMayFetchNothingFromOutside) {
  const Response page = get("/");
  EXPECT_TRUE(page.body.starts_with("<!doctype html>"));
  EXPECT_TRUE(page.header("Content-Security-Policy").starts_with("default-src 'none'"));
  EXPECT_FALSE(holds(page.header("Content-Security-Policy"), "unsafe"));
  EXPECT_EQ(send({.target = "/", .if_none_match = std::string(page.header("ETag"))}).status,
            status::not_modified);
  EXPECT_EQ(get("/assets/dygraph.min.js").header("Content-Type"), "text/javascript; charset=utf-8");
  EXPECT_EQ(get("/assets/..%2Fmeterd.db").status, status::not_found);
}

TEST_F(HttpSite, StalePowerLeavesTheListAndIsMarkedInTheDetails) {
  add_meter("m");
  read("m", Group::live, {{"active_power", "1200.5"}});
  EXPECT_EQ(json("/api/v1/meters").items.at(0)["active_power"].scalar, "1200.5");
  EXPECT_EQ(json("/api/v1/meters/m")["readings"]["live"]["stale"].boolean(), false);
  pass(1min);
  EXPECT_TRUE(json("/api/v1/meters").items.at(0)["active_power"].is_null());
  EXPECT_EQ(json("/api/v1/meters/m")["readings"]["live"]["stale"].boolean(), true);
}

TEST_F(HttpSite, MetersComeInPages) {
  for (const char* name : {"a", "b", "c"}) add_meter(name);
  EXPECT_EQ(get("/api/v1/meters?limit=2").header("Link"), "</api/v1/meters?limit=2&offset=2>; rel=\"next\"");
  EXPECT_EQ(json("/api/v1/meters?limit=2&offset=2").items.at(0)["meter"].text(), "c");
  EXPECT_EQ(get("/api/v1/meters?limit=2&offset=2").header("Link"), "");
  EXPECT_EQ(get("/api/v1/meters?offset=9").body, "[]\n");
}

TEST_F(HttpSite, WithoutARangeItGivesTheLatestMessage) {
  add_meter("m");
  EXPECT_EQ(get("/api/v1/meters/m/live").body, "[]\n");
  for (const char* volts : {"230.1", "230.2", "230.3"}) read("m", Group::live, {{"voltage_l1", volts}});
  const Json latest = json("/api/v1/meters/m/live");
  ASSERT_EQ(latest.items.size(), 1U);
  EXPECT_EQ(latest.items[0]["seq"].integer(), 3);
  EXPECT_EQ(latest.items[0]["values"]["voltage_l1"].scalar, "230.3");
  EXPECT_EQ(json("/api/v1/meters/m/live?limit=2").items.at(0)["seq"].integer(), 2);
}

TEST_F(HttpSite, WhileTheDiskFailsTheLatestReadingComesFromMemory) {
  add_meter("m");
  read("m", Group::live, {{"voltage_l1", "230.1"}});
  latest_values.set_reading(testing::sample_reading("m", Group::live, {{"voltage_l1", "231"}}));
  latest_values.set_gateway_health({.store = {.storing = false}});
  const Json latest = json("/api/v1/meters/m/live").items.at(0);
  EXPECT_EQ(latest["values"]["voltage_l1"].scalar, "231");
  EXPECT_TRUE(latest["seq"].is_null());
}

TEST_F(HttpSite, FollowingTheLinksGivesEachMessageOfTheRangeOnce) {
  add_meter("食堂");
  for (int i = 0; i < 10; ++i, pass(1s)) read("食堂", Group::live, {{"voltage_l1", "230"}});
  std::string target =
      "/api/v1/meters/%E9%A3%9F%E5%A0%82/live?from=2026-03-01T16:00:02&to=2026-03-01T08:00:08Z&limit=3";
  std::vector<std::int64_t> seqs;
  int pages = 0;
  for (; !target.empty(); ++pages) {
    const Json page = json(target);
    for (const Json& message : page.items) seqs.push_back(message["seq"].integer().value());
    const std::string link(get(target).header("Link"));
    target = link.empty() ? "" : link.substr(1, link.find('>') - 1);
  }
  EXPECT_EQ(seqs, (std::vector<std::int64_t>{3, 4, 5, 6, 7, 8}));
  EXPECT_EQ(pages, 2);
}

TEST_F(HttpSite, ARemovedMeterKeepsItsMessages) {
  add_meter("m");
  read("m", Group::live, {{"voltage_l1", "230"}});
  latest_values.remove("m");
  EXPECT_EQ(json("/api/v1/meters/m/live").items.size(), 1U);
}

TEST_F(HttpSite, MistakesAreExplained) {
  add_meter("m");
  const std::vector<std::tuple<std::string, int, std::string>> mistakes{
      {"x", 404, "no meter 'x'"},
      {"x/live", 404, "no meter 'x'"},
      {"x/live?from=2026-03-01", 404, "no meter 'x'"},
      {"m/power", 404, "try live, io"},
      {"m/live?from=yesterday", 400, "from must be a time"},
      {"m/live?from=2026-03-02&to=2026-03-01", 400, "from lies after to"},
      {"m/live?form=2026-03-01", 400, "unknown parameter 'form'"},
      {"m/live?limit=0", 400, "limit must be"},
      {"m/live?after=99999999999999999999", 400, "after must be"},
      {"m/live?format=xml", 400, "json, csv"},
      {"m/series", 400, "give a point"},
      {"m/consumption?from=1970-01-01&to=2200-01-01", 400, "at most 50000 days"},
      {"m/consumption?through=2026-03-01T08:00", 400, "through must be a date"},
      {"m/consumption?through=2026-03-01&to=2026-03-02", 400, "not both"},
      {"m/consumption?from=2026-03-02&through=2026-03-01", 400, "from lies after through"},
      {"m/consumption?month_starts=15", 400, "only for by=month"},
      {"m/consumption?by=month&month_starts=32", 400, "from 1 to 31"},
      {"m/consumption?decimal_comma=true", 400, "only for format=csv"},
      {"x/consumption", 404, "no meter 'x'"},
      {"m/waveforms/1.cfg", 404, "no recording 1"},
      {"m/waveforms/1.exe", 404, "3.cfg"},
  };
  for (const auto& [target, code, text] : mistakes) {
    const Response response = get("/api/v1/meters/" + target);
    EXPECT_EQ(response.status, code) << target;
    EXPECT_TRUE(holds(response.body, text)) << response.body;
  }
}

TEST_F(HttpSite, ASeriesMarksItsGaps) {
  add_meter("m");
  for (int i = 0; i < 10; ++i, pass(i == 5 ? 300s : 10s)) read("m", Group::live, {{"voltage_l1", "230.1"}});
  const Json samples = json("/api/v1/meters/m/series?point=voltage_l1")["samples"];
  ASSERT_EQ(samples.items.size(), 10U);
  EXPECT_EQ(samples.items[0]["mean"].scalar, "230.1");
  for (std::size_t i = 0; i < 10; ++i) EXPECT_EQ(samples.items[i]["after_gap"].is_null(), i != 5) << i;
}

TEST_F(HttpSite, ConsumptionFollowsTheDaysOfTheSite) {
  add_meter("m");
  for (const char* counter : {"100", "110.25", "130"}) {
    read("m", Group::energy, {{"active_energy_import", counter}});
    pass(8h);
  }
  const Json days = json("/api/v1/meters/m/consumption");
  ASSERT_EQ(days.items.size(), 2U);
  EXPECT_EQ(days.items[0]["period"].text(), "2026-03-01");
  EXPECT_EQ(days.items[0]["consumption"].scalar, "10.25");
  EXPECT_EQ(json("/api/v1/meters/m/consumption?by=month").items.back()["consumption"].scalar, "30");
}

TEST_F(HttpSite, TheSitesEventsAreMergedNewestFirst) {
  for (const char* name : {"a", "b"}) add_meter(name);
  for (const char* name : {"a", "a", "b", "a"}) {
    record({.meter = name, .group = Group::events, .body = Event{"power_up"}});
    pass(1s);
  }
  std::string order;
  const Json events = json("/api/v1/events?limit=3");
  for (const Json& event : events.items) order += event["meter"].scalar + event["seq"].scalar;
  EXPECT_EQ(order, "a3b1a2");
}

TEST_F(HttpSite, AnAwkwardNameStaysTextInDownloads) {
  const std::string name = "=\"a\"<b>;食";
  const std::string path = "/api/v1/meters/" + percent_encode(name);
  add_meter(name);
  read(name, Group::live, {{"voltage_l1", "230.1"}});
  record({.meter = name,
          .group = Group::waveforms,
          .body = Waveform{"manual", {}, 3200, 50, {{point_named("voltage_l1"), {Decimal(1), Decimal(2)}}}}});

  const Response csv = get(path + "/live?format=csv");
  EXPECT_TRUE(holds(csv.body, "\"'=\"\"a\"\"<b>;食\"")) << csv.body;
  for (const Response& file : {csv, get(path + "/waveforms/1.cfg"), get(path + "/consumption?format=csv")}) {
    const std::string_view disposition = file.header("Content-Disposition");
    EXPECT_EQ(std::ranges::count(disposition, '"'), 2) << disposition;
    EXPECT_EQ(std::ranges::count(disposition, ';'), 2) << disposition;
    EXPECT_TRUE(holds(disposition, "%E9%A3%9F")) << disposition;
  }
}

}  // namespace
}  // namespace meterd::http
