#include "config/notation.hpp"

#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

using namespace std::chrono_literals;

std::string warnings_for(const std::string& text) {
  std::string all;
  for (const std::string& warning : site_of(text).warnings) all += warning + "\n";
  return all;
}

Meter meter_with(const std::string& keys) {
  return site_of(with_meter("name: m, model: kpm73, address: 1, " + keys)).buses.at(0).meters.at(0);
}

TEST(Notation, ARatioMayHaveTheUnitsOfItsNameplate) {
  for (const char* twenty :
       {"20", "100/5", "100A/5A", "100 a / 5 a", "100/5A", "100A/5", "0.1kA:5A", "1A/50mA"})
    EXPECT_EQ(parse_ratio(twenty, 'a'), Ratio::parse("20")) << twenty;
  for (const char* hundred : {"10kV/100V", "10KV/0.1KV", "10/0.1kV", "10000/100V"})
    EXPECT_EQ(parse_ratio(hundred, 'v'), Ratio::parse("100")) << hundred;
  for (const char* unclear : {"100A", "10kV/100", "100/50mA", "100A/333mV", "A/5A", "100A/0A", "100W/5W"})
    EXPECT_FALSE(parse_ratio(unclear)) << unclear;
  EXPECT_EQ(meter_with("ct: 100A/5A").ct, Ratio::parse("20"));
  EXPECT_TRUE(says(refusal_of(with_meter("name: m, model: kpm73, address: 1, ct: 10kV/100V")), {"100A/5A"}));
}

TEST(Notation, AnOffsetAfterUtcIsAheadOfIt) {
  const auto offset = [](const char* text) {
    return parse_zone(text).value().offset_at(WallTime(24h * 20000));
  };
  for (const char* text : {"UTC+8", "GMT+8", "utc +08:00", "+8", "+0800", "asia/shanghai"})
    EXPECT_EQ(offset(text), 8h) << text;
  EXPECT_EQ(offset("UTC-3:30"), -210min);
  EXPECT_EQ(offset("UTC+0545"), 345min);
  EXPECT_EQ(parse_zone("america/new york").value().name(), "America/New_York");
  for (const char* bad : {"", "UTC+", "UTC+15", "UTC+5.5", "UTC+8:60", "UTC8", "Beijing", "+:30"})
    EXPECT_FALSE(parse_zone(bad)) << bad;
}

TEST(Notation, LineSettingsAreTakenAsManualsPrintThem) {
  EXPECT_EQ(meter_with("parity: E").line.parity, Parity::even);
  EXPECT_EQ(meter_with("parity: o").line.parity, Parity::odd);
  EXPECT_EQ(meter_with("parity: N").line.parity, Parity::none);
  EXPECT_EQ(meter_with("baud: 19.2k").line.baud, 19200);
  EXPECT_EQ(meter_with("baud: 4800 bps").line.baud, 4800);
  EXPECT_TRUE(says(refusal_of(with_meter("name: m, model: kpm73, address: 1, parity: 8E1")), {"stop_bits"}));
}

TEST(Notation, AnotherMeterIsNotTakenForASlipOfTheKeys) {
  for (const std::string model : {"AEM96", "DTSD1352", "kpm75", "ADM72"}) {
    const std::string refusal = refusal_of(with_meter("name: m, address: 1, model: " + model));
    EXPECT_TRUE(says(refusal, {"no driver for '" + model, "meterd models", "writing-a-driver"}));
    EXPECT_EQ(refusal.find("did you mean"), std::string::npos) << refusal;
  }
  EXPECT_TRUE(says(refusal_of(with_meter("name: m, address: 1, model: Acrel AEM72")), {"mean 'aem72'"}));
}

TEST(Notation, ARefusalNamesTheWayOut) {
  for (const auto& [keys, advice] : std::initializer_list<std::pair<std::string, std::string_view>>{
           {"parity: off", "mean 'none'"},
           {"unit_id: 2", "mean 'address'"},
           {"word_order: CDAB", "mean 'low_first'"},
           {"port: 502", "use one of"},
           {"ct: 2,5", "decimal point"},
           {"ct: '1,000/5'", "no separator for thousands"},
           {"groups: 'live, energy'", "square brackets"},
           {"groups: live-energy", "no range"},
           {"baud: 9600 8N1", "add parity"},
           {"baud: '9600,8,N,1'", "add parity"},
           {"pt: 11000/√3/110/√3", "Leave out a √3"},
           {"ct: 100A/333mV", "voltage output"},
           {"clock_zone: UTC−5", "the typographic '−'"},
           {"max_registers: 20H", "write 0x0020"}}) {
    EXPECT_TRUE(says(refusal_of(with_meter("name: m, model: kpm73, address: 1, " + keys)), {advice}));
  }
}

TEST(Notation, ASectionMayBeWrittenAsItsMainValue) {
  const Site site = site_of(with_top("gateway: g\nmqtt: tcp://broker\nhttp: true\nmodbus_server: false"));
  EXPECT_EQ(site.mqtt.value().urls, std::vector<std::string>{"tcp://broker:1883"});
  EXPECT_EQ(site.http.value().listen.to_string(), "127.0.0.1:8645");
  EXPECT_FALSE(site.modbus_server);
  EXPECT_EQ(site_of(with_top("http: http://localhost:80/")).http.value().listen.to_string(), "localhost:80");
  EXPECT_TRUE(says(refusal_of(with_top("gateway: g\nmqtt: true")), {"f.yaml:5", "'url' is missing"}));
}

TEST(Slips, WhatIsValidButUnlikelyDrawsAWarning) {
  const auto on_port = [](const std::string& port) {
    return warnings_for("buses:\n  - serial: " + port +
                        "\n    meters: [{name: m, model: kpm73, address: 1}]");
  };
  EXPECT_TRUE(says(on_port("COM3"), {"f.yaml:2: serial: 'COM3'", "/dev/ttyUSB0"}));
  EXPECT_TRUE(says(on_port("'COM3:'"), {"Windows"}));
  EXPECT_TRUE(says(on_port("ttyUSB0"), {"starts with /dev/"}));
  EXPECT_TRUE(says(on_port("192.0.2.1:502"), {"write `tcp`"}));
  EXPECT_EQ(on_port("./meter.pty"), "");
  const std::string meter = "name: m, model: kpm73, address: 1, ";
  EXPECT_TRUE(says(warnings_for(with_meter(meter + "baud: 96000")), {"f.yaml:3", "did you mean 9600?"}));
  EXPECT_TRUE(says(warnings_for(with_meter(meter + "baud: 19600")), {"did you mean 19200?"}));
  EXPECT_EQ(warnings_for(with_meter(meter + "baud: 38400")), "");
  EXPECT_TRUE(says(warnings_for(with_top("timezone: Etc/GMT+8")), {"means UTC-8"}));
  EXPECT_TRUE(says(warnings_for(with_meter(meter + "max_power: 50")), {"50 watts", "50kW"}));
  EXPECT_EQ(warnings_for(with_meter(meter + "max_power: 50W")), "");
  EXPECT_TRUE(says(warnings_for(with_top("storage: {keep_readings: 3m}")), {"3 minutes", "3mo"}));
  EXPECT_EQ(warnings_for(with_top("storage: {keep_readings: 3min}")), "");
  EXPECT_TRUE(says(warnings_for(with_top("gateway: g\nmqtt: tcp://broker:8883")), {"ssl://"}));
  EXPECT_TRUE(says(warnings_for(with_top("gateway: g\nmqtt: {url: 'ssl://broker:1883'}")), {"tcp://"}));
}

TEST(Slips, ADotBetweenThousandsIsNamedInEveryAmount) {
  for (const auto& [keys, advice] : std::initializer_list<std::pair<std::string, std::string_view>>{
           {"ct: 5.000/5", "write 5000 or 5"},
           {"ct: 1.000/5", "write 1000 or 1"},
           {"ct: 1.250/1A", "write 1250 or 1.25"},
           {"pt: 11.000V/110V", "write 11000 or 11"},
           {"max_power: 50.000", "write 50000 or 50"},
           {"max_power: 1.500kW", "write 1500 or 1.5"},
           {"max_power: 1.385kW", "write 1385 or 1.3850"},
           {"max_power: 43.648", "43.648 watts"},
           {"timeout: 10.000ms", "write 10000 or 10"}}) {
    const std::string warnings = warnings_for(with_meter("name: m, model: kpm73, address: 1, " + keys));
    EXPECT_TRUE(says(warnings, {"f.yaml:3", advice}));
    EXPECT_EQ(std::ranges::count(warnings, '\n'), 1) << warnings;
  }
  EXPECT_TRUE(says(warnings_for(with_top("storage: {max_size: 400.000MB}")), {"write 400000 or 400"}));
  EXPECT_TRUE(says(warnings_for(with_top("storage: {keep_readings: 1.000d}")), {"write 1000 or 1"}));
  EXPECT_TRUE(says(warnings_for(with_top("storage: {keep_readings: 1.095d}")), {"write 1095 or 1.0950"}));
  for (const char* plain : {"1000/5", "1.25", "1.125", "0.100kA/5A", "1000.000", "6.600kV/110V", "1.0000"})
    EXPECT_EQ(doubt_about_dots(plain), "") << plain;
}

TEST(Slips, TextFromElsewhereDrawsAWarning) {
  const std::string meter = "model: kpm73, address: 1, ";
  const auto on_bus = [&](const std::string& link) {
    return "buses: [{" + link + ", meters: [{" + meter + "name: m}]}]";
  };
  for (const auto& [text, advice] : std::initializer_list<std::pair<std::string, std::string_view>>{
           {with_meter(meter + "name: m\u00A0"), "invisible"},
           {with_meter(meter + "name: sh\u200Bop"), "invisible"},
           {with_meter(meter + "name: „m“"), "quotation marks"},
           {with_meter(meter + "name: m, previous_names: 'a, b'"), "one name"},
           {with_top("timezone: EST"), "America/New_York"},
           {with_top("http:\n  password: ${PW}"), "password_env"},
           {with_top("storage: {path: $HOME/m.db}"), "variable"},
           {with_top("storage:\n  path: C:\\data\\m.db"), "Windows path"},
           {with_top("virtual_meters: [{name: v, plus: [m], minus: [m]}]"), "both plus and minus"},
           {with_top("virtual_meters: [{name: v, plus: {m: 25}}]"), "write 0.25 for 25%"},
           {with_top("virtual_meters: [{name: v, plus: [{m: 25}]}]"), "write 0.25 for 25%"},
           {with_top("time_of_use: [{name: p, currency: EUR, periods: [{name: a, price: 30}]}]"),
            "write 0.3"},
           {with_top("time_of_use: [{name: p, currency: JPY, periods: [{name: a, export_price: -8}]}]"),
            "minus sign"},
           {on_bus("tcp: COM3"), "serial: /dev/ttyUSB0"},
           {on_bus("tcp: 192.0.2.1O"), "has a letter"},
           {on_bus("serial: '/dev/ttyUSB0:9600'"), "under `baud`"}}) {
    EXPECT_TRUE(says(warnings_for(text), {advice})) << text;
  }
  EXPECT_EQ(warnings_for(with_meter(meter + "name: m, clock_zone: EST, label: „Bäckerei“")), "");
  EXPECT_EQ(warnings_for(with_top("time_of_use: [{name: p, currency: JPY, periods: [{name: a, price: 30}]}]\n"
                                  "virtual_meters: [{name: v, plus: {m: 25.0}}]")),
            "");
}

TEST(Notation, APlansDatesMayHaveSlashesOrDots) {
  const auto plan_with = [](const std::string& keys) {
    return with_top("time_of_use: [{name: p, periods: [{name: flat}], " + keys + "}]");
  };
  const PricePlan plan = site_of(plan_with("from: 2027/7/1, holidays: [2027.3.26]")).accounts.plans.at(0);
  EXPECT_EQ(plan.from, std::chrono::local_days(2027y / 7 / 1));
  EXPECT_EQ(plan.holidays, std::vector{std::chrono::local_days(2027y / 3 / 26)});
  for (const std::string unclear : {"from: 1/7/2027", "from: 27/7/1", "holidays: [1/5]", "holidays: [1.5]"})
    EXPECT_TRUE(says(refusal_of(plan_with(unclear)), {"is not a date"})) << unclear;
}

TEST(Slips, ATextThatAHashCutsShortIsNamed) {
  const auto with_line = [](const std::string& line) {
    return "buses:\n  - serial: /dev/ttyS9\n    meters:\n      - model: kpm73\n        address: 1\n        " +
           line;
  };
  EXPECT_TRUE(says(warnings_for(with_line("name: Shop #3")), {"f.yaml:6: name:", "read as 'Shop'"}));
  EXPECT_TRUE(says(warnings_for(with_line("name: Shop # 3")), {"read as 'Shop'"}));
  EXPECT_EQ(warnings_for(with_line("name: shop # the bakery")), "");
  EXPECT_EQ(warnings_for(with_line("name: shop\n        label: 'Shop #3'")), "");
  const std::string secret = warnings_for(with_top("http:\n  password: red #fox"));
  EXPECT_TRUE(says(secret, {"f.yaml:5: password:", "quotes"}));
  EXPECT_EQ(secret.find("red"), std::string::npos);
  EXPECT_TRUE(says(refusal_of(with_meter("name: Shop #3, model: kpm73, address: 1")), {"read as 'Shop'"}));
}

}  // namespace
}  // namespace meterd::config
