#include <gtest/gtest.h>

#include "core/message_json.hpp"

namespace meterd {
namespace {

TEST(MessageJson, WritesAReadingAsTheContractShows) {
  const Message message{.meter = "incomer",
                        .time = parse_time("2026-03-01T08:00:00.012Z").value(),
                        .body = Reading{.values = {{point_named("voltage_l1"), Decimal(2301, -1)}},
                                        .invalid = {{point_named("power_factor_l3"), Invalid::not_a_number}},
                                        .offsets = {{point_named("voltage_l1"), Decimal(5)}}}};
  EXPECT_EQ(
      to_json(message, {"k3x9", 812}),
      R"({"meter":"incomer","group":"live","stream":"k3x9","seq":812,"time":"2026-03-01T08:00:00.012Z",)"
      R"("values":{"voltage_l1":230.1},"invalid":{"power_factor_l3":"not_a_number"}})");
}

TEST(MessageJson, EveryKindReadsBackToTheSameBytes) {
  for (
      const std::string payload : {
          R"({"meter":"电梯 \"A\"","group":"info","time":"1970-01-01T00:00:05.000Z","time_trusted":false,)"
          R"("values":{"ct":20,"firmware":"1.2"},"at":{"ct":"2026-02-27T01:30:15.250Z"},"raw":{"mode":3}})",
          R"({"meter":"m","group":"events","time":"2026-03-01T07:59:13.000Z","meter_time":"2026-03-01T15:59:13.000",)"
          R"("read_time":"2026-03-01T08:00:00.000Z","type":"alarm","point":"current_l1","value":5.6,"ok":true})",
          R"({"meter":"m","group":"history","time":"2026-02-28T16:00:00.000Z","period":"month","basis":"delta",)"
          R"("record":"energy","start":"2026-01-31T16:00:00.000Z","time_inferred":true,)"
          R"("values":{"active_energy":92233720368547.75807}})",
          R"({"meter":"m","group":"waveforms","time":"2026-03-01T07:59:30.500Z","trigger":"overcurrent_l2",)"
          R"("value":9,"sample_rate":3200,"frequency":50,"channels":{"current_l1":[0,7.84],"current_l2":[-1,2]}})",
      }) {
    EXPECT_EQ(to_json(parse_message(payload).value()), payload);
  }
  EXPECT_FALSE(parse_message(R"({"group":"live"})"));
}

}  // namespace
}  // namespace meterd
