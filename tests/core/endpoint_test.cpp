#include "core/endpoint.hpp"

#include <gtest/gtest.h>

namespace meterd {
namespace {

TEST(Endpoint, ReadsNamesAndBothKindsOfAddress) {
  EXPECT_EQ(Endpoint::parse("Meter-1.LAN:4001"), (Endpoint{"meter-1.lan", 4001}));
  EXPECT_EQ(Endpoint::parse("192.0.2.1", 502), (Endpoint{"192.0.2.1", 502}));
  EXPECT_EQ(Endpoint::parse("[2001:db8::1]:65535").value().to_string(), "[2001:db8::1]:65535");
  EXPECT_EQ(Endpoint::parse("[FE80::1%enP2s0]", 502), (Endpoint{"fe80::1%enP2s0", 502}));
}

TEST(Endpoint, RefusesAllElse) {
  for (const char* bad : {"", "a", ":502", "a:", "a:65536", "a:-1", "a:5x", "::1", "::1:502", "[::1", "[",
                          "[::1]502", "[a]:1", "a b:1", "tcp://a:1", "192.168.001.010:502", "502:1"}) {
    EXPECT_FALSE(Endpoint::parse(bad)) << bad;
  }
}

TEST(Endpoint, ListensOnLoopbackIfGivenOnlyAPort) {
  EXPECT_EQ(Endpoint::parse_listen("8645"), (Endpoint{"127.0.0.1", 8645}));
  EXPECT_EQ(Endpoint::parse_listen("0.0.0.0", 502), (Endpoint{"0.0.0.0", 502}));
  EXPECT_FALSE(Endpoint::parse_listen("65536", 502));
}

TEST(Endpoint, KnowsLoopback) {
  EXPECT_TRUE((Endpoint{"::1", 1}).is_loopback());
  EXPECT_TRUE((Endpoint{"127.0.0.2", 1}).is_loopback());
  EXPECT_FALSE((Endpoint{"127.example.com", 1}).is_loopback());
}

}  // namespace
}  // namespace meterd
