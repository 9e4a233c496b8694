#include "wire/links.hpp"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "tests/support/temporary_folder.hpp"
#include "tests/wire/scripted_bus.hpp"
#include "wire/io/descriptor.hpp"

namespace meterd::wire::test {
namespace {

const Request block = read_registers(0x1111, 2);
const Target patient{.timeout = 20s};

bool mentions(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

std::size_t open_descriptors() {
  const std::filesystem::directory_iterator entries("/proc/self/fd");
  return static_cast<std::size_t>(std::distance(begin(entries), end(entries)));
}

class RealLinks : public testing::Test {
 protected:
  bool run_until(const std::function<bool()>& done) {
    const SteadyTime limit = loop.now() + 30s;
    const auto tick = loop.make_timer();
    while (!done() && loop.now() < limit) {
      tick->start(loop.now() + 1ms, [this] { loop.stop(); });
      loop.run();
    }
    return done();
  }

  /// Returns the problem.
  std::string open(Link& link) {
    std::string problem = "no outcome";
    link.open(20s, [&](const std::string& outcome) {
      problem = outcome;
      loop.stop();
    });
    loop.run();
    return problem;
  }

  void serve(std::unique_ptr<Link> link, Framing framing) {
    link->on_receive(
        [this, to = link.get(), framer = std::make_shared<RequestFramer>(framing)](ByteView bytes) {
          framer->feed(bytes);
          while (const auto incoming = framer->next()) {
            to->write(engine.answer(*incoming, [](const Request& request) {
              return Reply{.outcome = Outcome::ok, .data = contents(request)};
            }));
          }
        });
    served.push_back(std::move(link));
  }

  std::unique_ptr<Listener> serve_tcp() {
    return listen_tcp(loop, {"127.0.0.1", 0},
                      [this](std::unique_ptr<Link> link) { serve(std::move(link), Framing::tcp); });
  }

  Reply read(Master& master, const Target& target = patient) {
    run_until([&] { return loop.now() >= master.reopen_at(); });
    return loop.run(master.exchange(target, block));
  }

  const TemporaryFolder folder;
  const std::string path = folder / "link";
  AsioLoop loop;
  ModbusEngine engine;
  std::vector<std::unique_ptr<Link>> served;
};

TEST_F(RealLinks, TcpReconnectsByNameWithinOneExchange) {
  const auto listener = serve_tcp();
  Master master(loop, make_tcp_link(loop, {"localhost", listener->endpoint().port}),
                {.framing = Framing::tcp});
  EXPECT_EQ(read(master).data, contents(block));
  served.clear();
  EXPECT_EQ(read(master).data, contents(block));
  EXPECT_EQ(master.counters().reconnects, 1U);
}

TEST_F(RealLinks, APortThatIsTakenIsRefused) {
  const auto listener = serve_tcp();
  EXPECT_THROW(listen_tcp(loop, listener->endpoint(), nullptr), Error);
}

TEST_F(RealLinks, FailedConnectionsLeakNothing) {
  // Bound but not listening, so that no other test can take the port.
  const Descriptor holder(socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  ASSERT_EQ(bind(holder.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
  ASSERT_EQ(getsockname(holder.get(), reinterpret_cast<sockaddr*>(&address), &size), 0);

  const auto link = make_tcp_link(loop, {"127.0.0.1", ntohs(address.sin_port)});
  EXPECT_TRUE(mentions(open(*link), "cannot connect to 127.0.0.1"));
  const std::size_t before = open_descriptors();
  for (int i = 0; i < 10'000; ++i) ASSERT_NE(open(*link), "");
  EXPECT_EQ(open_descriptors(), before);
}

TEST_F(RealLinks, AMasterMayBeDestroyedAsItsExchangeEnds) {
  const auto listener = serve_tcp();
  auto master = std::make_unique<Master>(loop, make_tcp_link(loop, listener->endpoint()),
                                         BusOptions{.framing = Framing::tcp});
  Task<Reply> task = master->exchange(patient, block);
  task.start([&] { master.reset(); });
  ASSERT_TRUE(run_until([&] { return task.done(); }));
  EXPECT_TRUE(task.result().ok());
}

TEST_F(RealLinks, ALinkThatAnotherHasClosedHearsNothingMore) {
  const auto listener = listen_tcp(loop, {"127.0.0.1", 0},
                                   [&](std::unique_ptr<Link> link) { served.push_back(std::move(link)); });
  std::array clients{make_tcp_link(loop, listener->endpoint()), make_tcp_link(loop, listener->endpoint())};
  int heard = 0;
  for (const auto& client : clients) {
    ASSERT_EQ(open(*client), "");
    client->on_receive([&](ByteView /*bytes*/) {
      ++heard;
      clients = {};
    });
  }
  ASSERT_TRUE(run_until([&] { return served.size() == 2; }));
  for (const auto& link : served) link->write(Bytes{1});
  EXPECT_TRUE(run_until([&] { return !served[0]->is_open() && !served[1]->is_open(); }));
  EXPECT_EQ(heard, 1);
}

TEST_F(RealLinks, AClientThatDoesNotReadIsClosed) {
  std::string problem;
  const auto listener = listen_tcp(loop, {"127.0.0.1", 0}, [&](std::unique_ptr<Link> link) {
    link->on_closed([&](const std::string& reason) { problem = reason; });
    // The loop is not running meanwhile, so the client reads none of it.
    for (int i = 0; i < 1000; ++i) link->write(Bytes(50000));
    served.push_back(std::move(link));
  });
  const auto client = make_tcp_link(loop, listener->endpoint());
  open(*client);
  EXPECT_TRUE(run_until([&] { return mentions(problem, "stopped taking"); }));
}

TEST_F(RealLinks, AUnixSocketIsPrivateAndCarriesLargeAnswers) {
  const std::string deep = folder / std::string(120, 'd');
  std::filesystem::create_directory(deep);
  const std::string socket = deep + "/meterd.sock";
  Bytes sent(1000000);
  for (std::size_t i = 0; i < sent.size(); ++i) sent[i] = static_cast<std::uint8_t>(i % 251);
  const auto client = make_unix_link(loop, socket);
  EXPECT_TRUE(mentions(open(*client), "is the daemon running"));

  auto listener = listen_unix(loop, socket, [&](std::unique_ptr<Link> link) {
    link->write(sent);
    served.push_back(std::move(link));
  });
  EXPECT_EQ(static_cast<unsigned>(std::filesystem::status(socket).permissions()), 0660U);
  EXPECT_THROW(listen_unix(loop, socket, nullptr), Error);
  Bytes received;
  client->on_receive([&](ByteView bytes) { received.insert(received.end(), bytes.begin(), bytes.end()); });
  open(*client);
  run_until([&] { return received.size() >= sent.size(); });
  EXPECT_TRUE(received == sent);
  listener.reset();
  EXPECT_FALSE(std::filesystem::exists(socket));
}

TEST_F(RealLinks, AStaleSocketIsReplacedButAFileIsNot) {
  ASSERT_EQ(mknod(path.c_str(), S_IFSOCK | 0600, 0), 0);
  EXPECT_EQ(listen_unix(loop, path, nullptr)->endpoint().host, path);
  std::ofstream(path) << "precious";
  EXPECT_THROW(listen_unix(loop, path, nullptr), Error);
  EXPECT_THROW(open_pty(loop, path), Error);
  EXPECT_TRUE(mentions(open(*make_serial_link(loop, {path})), "is not a serial port"));
  EXPECT_EQ(std::filesystem::file_size(path), 8U);
}

TEST_F(RealLinks, APortHasOneMasterAtATime) {
  serve(open_pty(loop, path), Framing::serial);
  Master first(loop, make_serial_link(loop, {path}), {});
  Master second(loop, make_serial_link(loop, {path}), {});
  EXPECT_TRUE(read(first).ok());
  EXPECT_TRUE(mentions(read(second).problem, "is in use by another program"));
  first.close();
  EXPECT_TRUE(read(second).ok());
}

TEST_F(RealLinks, AnAdapterMayVanishAndReturnUnderAnotherName) {
  Master master(loop, make_serial_link(loop, {path}), {});
  const Target meter{.line = {.baud = 2400, .parity = Parity::even}, .timeout = 20s};
  EXPECT_TRUE(mentions(read(master, meter).problem, "does not exist"));
  for (int plugged = 0; plugged < 2; ++plugged) {
    serve(open_pty(loop, path), Framing::serial);
    EXPECT_TRUE(read(master, meter).ok());
    EXPECT_TRUE(served[0]->peer_uses(meter.line));
    served.clear();
    EXPECT_TRUE(run_until([&] { return !master.connected(); }));
    EXPECT_EQ(read(master, meter).outcome, Outcome::link_down);
  }
}

TEST_F(RealLinks, LineSettingsChangeWithTheMeter) {
  serve(open_pty(loop, path), Framing::serial);
  Master master(loop, make_serial_link(loop, {path}), {});
  for (const LineSettings line :
       {LineSettings{9600}, {9600, Parity::even}, {14400, Parity::odd, 2}, {115200}}) {
    EXPECT_EQ(read(master, {.line = line, .timeout = 20s}).problem, "");
    EXPECT_TRUE(served[0]->peer_uses(line));
    EXPECT_FALSE(served[0]->peer_uses({1200}));
  }
}

TEST_F(RealLinks, APortWithoutRs485ModeSaysSo) {
  const auto pty = open_pty(loop, path);
  EXPECT_TRUE(
      mentions(open(*make_serial_link(loop, {.path = path, .rs485 = true})), "no kernel RS-485 mode"));
}

TEST(DescriptorLimit, IsRaisedOnceAndForAll) {
  const std::size_t limit = raise_descriptor_limit();
  EXPECT_GE(static_cast<std::size_t>(sysconf(_SC_OPEN_MAX)), limit);
  EXPECT_EQ(raise_descriptor_limit(), limit);
}

}  // namespace
}  // namespace meterd::wire::test
