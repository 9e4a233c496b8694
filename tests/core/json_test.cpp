#include "core/json.hpp"

#include <gtest/gtest.h>

#include "core/json_writer.hpp"

namespace meterd {
namespace {

TEST(JsonWriter, AnyBytesGiveValidJson) {
  std::string text;
  JsonWriter(text).value("a\n\\\"\xFF\xED\xA0\x80表");
  EXPECT_EQ(Json::parse(text)->text(), "a\n\\\"\uFFFD\uFFFD\uFFFD\uFFFD表");
}

TEST(Json, RefusesDamagedDocuments) {
  for (const char* text : {"", "{", "{} x", R"({"a":NaN})", "\"\xFF\""})
    EXPECT_FALSE(Json::parse(text)) << text;
  EXPECT_FALSE(Json::parse(std::string(100, '[') + std::string(100, ']')));
}

TEST(Json, TellsIntegersFromOtherValues) {
  const Json json = Json::parse(R"({"a":2e1,"b":1.5,"c":"3"})").value();
  EXPECT_EQ(json["a"].integer(), 20);
  EXPECT_FALSE(json["b"].integer());
  EXPECT_FALSE(json["c"].integer());
  EXPECT_TRUE(json["d"]["e"].is_null());
}

}  // namespace
}  // namespace meterd
