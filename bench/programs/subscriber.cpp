// Takes all that a loopback broker has and checks it against the fleet. It answers each line "FROM TO" on its
// input with a tally of those seconds. It speaks just enough MQTT 3.1.1 for that, since a library's client
// would cost as much CPU as the gateway under test.

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <stdexcept>

#include "bench/programs/program.hpp"
#include "bench/programs/tally.hpp"

namespace meterd::bench {
namespace {

using namespace std::string_view_literals;

/// A clean session without keep-alive, then a subscription to "#" at QoS 0.
constexpr auto connect_packet = "\x10\x0C\0\4MQTT\4\2\0\0\0\0"sv;
constexpr auto subscribe_packet = "\x82\6\0\1\0\1#\0"sv;
constexpr unsigned publish_type = 3;
constexpr unsigned suback_type = 9;

class Subscriber {
 public:
  explicit Subscriber(int port) {
    const sockaddr_in broker{.sin_family = AF_INET,
                             .sin_port = htons(static_cast<std::uint16_t>(port)),
                             .sin_addr = {htonl(INADDR_LOOPBACK)}};
    checked(::connect(socket_, reinterpret_cast<const sockaddr*>(&broker), sizeof broker), "connect");
    for (const std::string_view packet : {connect_packet, subscribe_packet}) {
      checked(::write(socket_, &packet.front(), packet.size()), "write");
    }
  }

  int socket() const { return socket_; }
  const Tally& tally() const { return tally_; }

  void receive() {
    const ssize_t size = checked(::read(socket_, buffer_.data(), buffer_.size()), "read");
    if (size == 0) throw std::runtime_error("the broker has closed the connection");
    inbox_.append(buffer_.data(), size);
    const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
    std::string_view rest = inbox_;
    while (const std::size_t used = take_packet(rest, now.count())) rest.remove_prefix(used);
    inbox_.erase(0, inbox_.size() - rest.size());
  }

 private:
  /// Returns its size, or 0 if it is not yet whole.
  std::size_t take_packet(std::string_view bytes, double now) {
    const auto byte = [&](std::size_t at) -> std::size_t { return static_cast<std::uint8_t>(bytes[at]); };
    std::size_t header = 1;
    std::size_t length = 0;
    for (bool more = true; more; ++header) {
      if (header >= bytes.size()) return 0;
      length |= (byte(header) & 0x7FU) << (7 * (header - 1));
      more = byte(header) > 0x7F;
    }
    if (bytes.size() < header + length) return 0;
    if (byte(0) >> 4U == suback_type) say("subscribed");
    if (byte(0) >> 4U == publish_type) {
      const std::size_t topic_size = (byte(header) << 8U) | byte(header + 1);
      const std::string_view body = bytes.substr(header + 2, length - 2);
      tally_.add(body.substr(0, topic_size), body.substr(topic_size), now);
    }
    return header + length;
  }

  int socket_ = checked(::socket(AF_INET, SOCK_STREAM, 0), "socket");
  std::vector<char> buffer_ = std::vector<char>(std::size_t{1} << 18U);
  std::string inbox_;
  Tally tally_;
};

/// False at the end of the input.
bool answer_question(const Tally& tally) {
  std::array<char, 64> line{};
  if (std::fgets(line.data(), line.size(), stdin) == nullptr) return false;
  Scanner question(line.data());
  const auto from = question.number<std::int64_t>();
  say(tally.report(from, question.expect(" ").number<std::int64_t>()));
  return true;
}

void run(const Arguments& arguments) {
  Subscriber subscriber(std::stoi(arguments[0]));
  std::array<pollfd, 2> watched{{{subscriber.socket(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
  while (true) {
    checked(::poll(watched.data(), watched.size(), -1), "poll");
    if (watched[0].revents != 0) subscriber.receive();
    if (watched[1].revents != 0 && !answer_question(subscriber.tally())) return;
  }
}

}  // namespace
}  // namespace meterd::bench

int main(int argc, char** argv) {
  return meterd::bench::run_program(argc, argv, {"PORT"}, meterd::bench::run);
}
