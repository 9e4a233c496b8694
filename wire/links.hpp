#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/endpoint.hpp"
#include "wire/asio_loop.hpp"
#include "wire/link.hpp"

/// The real links. Those from `make_` start closed and can be opened again and again.
namespace meterd::wire {

struct SerialOptions {
  std::string path;
  bool rs485 = false;  ///< have the kernel switch the line driver
};

/// While open, the port is locked against other programs that lock it, other meterd processes among them.
std::unique_ptr<Link> make_serial_link(AsioLoop& loop, SerialOptions options);
std::unique_ptr<Link> make_tcp_link(AsioLoop& loop, Endpoint endpoint);
std::unique_ptr<Link> make_unix_link(AsioLoop& loop, std::string path);

/// The serial ports of this machine, by their lasting names where they have them.
std::vector<std::string> list_serial_ports();

/// Accepts connections until it is destroyed. Those that it has accepted live on.
class Listener {
 public:
  virtual ~Listener() = default;
  /// Where it listens, with the port that it was given if 0 was asked for. A Unix socket has its path as
  /// host.
  virtual Endpoint endpoint() const = 0;
};

/// Is given an open link, and keeps it or lets it close. Nothing is received before the handler returns.
using AcceptHandler = std::function<void(std::unique_ptr<Link>)>;

/// A client that leaves more than 64 KB unread, or reads nothing for 10 s, is closed. Throws Error.
std::unique_ptr<Listener> listen_tcp(AsioLoop& loop, const Endpoint& endpoint, AcceptHandler on_accept);

/// The socket has mode 0660, replaces one that nobody listens on, and is removed with the listener. Up to
/// 64 MB may wait to be sent on a connection. Throws Error.
std::unique_ptr<Listener> listen_unix(AsioLoop& loop, const std::string& path, AcceptHandler on_accept);

/// The meters' end of a new pty, which clients open as a serial port through the symbolic link `path`. It
/// stays open as they come and go, and removes the symbolic link when destroyed. Throws Error.
std::unique_ptr<Link> open_pty(AsioLoop& loop, const std::string& path);

/// Raises the limit on open descriptors as far as is allowed, and returns it.
std::size_t raise_descriptor_limit();

}  // namespace meterd::wire
