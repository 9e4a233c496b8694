#include "publish/mqtt/paho/paho_client.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <malloc.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <future>

#include "wire/io/descriptor.hpp"

namespace meterd::mqtt {
namespace {

/// Under ASan this is always 0, and its own check for leaks fails the test instead.
std::size_t allocated_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

/// Accepts the next client under MQTT 3.1.1. The connection is never read again.
wire::Descriptor greet(const wire::Descriptor& listener) {
  wire::Descriptor connection(accept(listener.get(), nullptr, nullptr));
  std::array<char, 256> request{};
  EXPECT_GT(recv(connection.get(), request.data(), request.size(), 0), 0);
  EXPECT_EQ(send(connection.get(), "\x20\x02\x00\x00", 4, 0), 4);
  return connection;
}

TEST(PahoClient, ALostConnectionLeaksNoUnsentMessages) {
  const wire::Descriptor listener(socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  ASSERT_EQ(bind(listener.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
  ASSERT_EQ(getsockname(listener.get(), reinterpret_cast<sockaddr*>(&address), &size), 0);
  ASSERT_EQ(listen(listener.get(), 1), 0);

  constexpr std::size_t message_size = 1 << 20;
  const std::size_t before = allocated_bytes();
  PahoClient client({.gateway = "test", .version = Version::v3_1_1}, "", {});
  auto connection = std::async(std::launch::async, greet, std::cref(listener));
  client.connect(fmt::format("tcp://127.0.0.1:{}", ntohs(address.sin_port)));
  // Far more than the sockets can hold.
  for (int i = 0; i < 40; ++i) ASSERT_TRUE(client.publish({"topic", std::string(message_size, 'x')}));
  connection.get();
  client.abandon();
  EXPECT_LT(allocated_bytes(), before + message_size);
}

}  // namespace
}  // namespace meterd::mqtt
