#include "wire/io/acceptor.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <utility>

namespace meterd::wire {
namespace {

namespace asio = boost::asio;

/// With no descriptors left the socket stays ready, and trying again at once would spin.
constexpr Duration pause_after_failure = std::chrono::milliseconds(100);

std::string name_of_client(const sockaddr* address, socklen_t size) {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (address->sa_family == AF_UNIX || getnameinfo(address, size, host.data(), host.size(), port.data(),
                                                   port.size(), NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return "a local client";
  }
  return Endpoint{host.data(), static_cast<std::uint16_t>(std::stoi(port.data()))}.to_string();
}

class Acceptor final : public Listener {
 public:
  Acceptor(AsioLoop& loop, Descriptor socket, DescriptorLink::Kind kind, Endpoint endpoint,
           AcceptHandler on_accept)
      : loop_(loop),
        socket_(loop.context(), socket.release()),
        kind_(kind),
        endpoint_(std::move(endpoint)),
        on_accept_(std::make_shared<AcceptHandler>(std::move(on_accept))),
        pause_(loop.make_timer()) {
    wait();
  }

  ~Acceptor() override {
    if (kind_ == DescriptorLink::Kind::unix_socket) unlink(endpoint_.host.c_str());
  }

  Endpoint endpoint() const override { return endpoint_; }

 private:
  void wait() {
    socket_.async_wait(asio::posix::descriptor_base::wait_read,
                       [this, alive = std::weak_ptr(on_accept_)](const boost::system::error_code& error) {
                         if (!error && !alive.expired()) accept_waiting(alive);
                       });
  }

  /// The handler may destroy this listener.
  void accept_waiting(const std::weak_ptr<AcceptHandler>& alive) {
    constexpr int most_at_once = 64;
    for (int i = 0; i < most_at_once; ++i) {
      sockaddr_storage storage{};
      auto* const address = reinterpret_cast<sockaddr*>(&storage);
      socklen_t size = sizeof storage;
      Descriptor client(accept4(socket_.native_handle(), address, &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
      if (!client && errno == EAGAIN) break;
      if (!client) return pause();
      auto link = std::make_unique<DescriptorLink>(loop_, kind_, name_of_client(address, size));
      try {
        link->adopt(std::move(client));
      } catch (const Error&) {
        return pause();
      }
      (*alive.lock())(std::move(link));
      if (alive.expired()) return;
    }
    wait();
  }

  void pause() {
    pause_->start(loop_.now() + pause_after_failure, [this] { wait(); });
  }

  AsioLoop& loop_;
  asio::posix::stream_descriptor socket_;
  DescriptorLink::Kind kind_;
  Endpoint endpoint_;
  std::shared_ptr<AcceptHandler> on_accept_;
  std::unique_ptr<Timer> pause_;
};

}  // namespace

std::unique_ptr<Listener> accept_on(AsioLoop& loop, Descriptor socket, DescriptorLink::Kind kind,
                                    Endpoint endpoint, AcceptHandler on_accept) {
  return std::make_unique<Acceptor>(loop, std::move(socket), kind, std::move(endpoint), std::move(on_accept));
}

}  // namespace meterd::wire
