#include "config/flags.hpp"

#include <algorithm>

#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

using namespace std::chrono_literals;
using Given = std::initializer_list<std::pair<std::string_view, std::string>>;

std::vector<Flag> filled(std::vector<Flag> flags, Given given) {
  for (const auto& [key, text] : given) {
    Flag::Value& value = std::ranges::find(flags, key, &Flag::key)->value;
    if (auto* texts = std::get_if<std::vector<std::string>>(&value)) {
      texts->push_back(text);
    } else if (std::holds_alternative<bool>(value)) {
      value = true;
    } else {
      value = std::optional(text);
    }
  }
  return flags;
}

Site site_given(Given given) {
  FakeModels models;
  return site_from_flags(filled(site_flags(), given), models);
}

TEST(Flags, GiveWhatTheSameKeysWould) {
  const Site site = site_given({{"model", "KPM73"},
                                {"serial", "/dev/ttyS9"},
                                {"address", "012"},
                                {"ct", "100/5"},
                                {"rs485", ""},
                                {"groups", "live,energy"},
                                {"groups", "info"},
                                {"poll", "live=1s"},
                                {"stop_bits", "2"},
                                {"timezone", "+08:00"}});
  EXPECT_EQ(
      site,
      site_of(
          "timezone: +08:00\nbuses: [{serial: /dev/ttyS9, rs485: true, stop_bits: 2, meters: [{name: kpm73, "
          "model: kpm73, address: 12, ct: 20, groups: [live, energy, info], poll: {live: 1s}}]}]"));
}

TEST(Flags, HaveBothSpellings) {
  const auto flags = site_flags();
  EXPECT_EQ(std::ranges::find(flags, "stop_bits", &Flag::key)->names, "--stop_bits,--stop-bits");
}

TEST(Flags, AreNamedInFaults) {
  EXPECT_TRUE(says(refusal_by([] { site_given({}); }), {"--serial", "--tcp", "--model", "--address"}));
  EXPECT_TRUE(says(
      refusal_by([] {
        site_given({{"model", "kpm73"}, {"tcp", "h"}, {"address", "300"}, {"groups", "liv"}, {"baud", "x"}});
      }),
      {"--address: '300'", "--group: 'liv'", "--baud: 'x'"}));
}

TEST(Flags, DescribeABusWithoutMeters) {
  const BareBus bare = bus_from_flags(filled(
      bus_flags(), {{"tcp", "h:4001"}, {"framing", "serial"}, {"parity", "even"}, {"timeout", "50ms"}}));
  EXPECT_EQ(bare.bus.place(), "h:4001");
  EXPECT_EQ(bare.bus.framing, Framing::serial);
  EXPECT_EQ(bare.line.parity, Parity::even);
  EXPECT_FALSE(bare.line.baud);
  EXPECT_EQ(bare.requests.timeout, 50ms);
}

}  // namespace
}  // namespace meterd::config
