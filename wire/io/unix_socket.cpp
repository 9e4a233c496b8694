#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>
#include <utility>

#include "wire/io/acceptor.hpp"
#include "wire/io/descriptor_link.hpp"
#include "wire/links.hpp"

namespace meterd::wire {
namespace {

constexpr mode_t user_and_group = 0660;

using SocketCall = int (*)(int, const sockaddr*, socklen_t);

/// Binds or connects, and returns 0 or the error. An address holds only 107 bytes, so a socket with a longer
/// path is reached through a descriptor of its folder.
int call_with_path(SocketCall call, const Descriptor& socket, std::string path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  Descriptor folder;
  if (const std::size_t slash = path.rfind('/');
      path.size() >= sizeof address.sun_path && slash != std::string::npos) {
    folder = Descriptor(::open(path.substr(0, slash + 1).c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
    if (!folder) return errno;
    path = fmt::format("/proc/self/fd/{}{}", folder.get(), path.substr(slash));
  }
  if (path.size() >= sizeof address.sun_path) return ENAMETOOLONG;
  path.copy(address.sun_path, path.size());
  return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 ? 0 : errno;
}

Descriptor make_socket() {
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket) throw Error("cannot make a socket: " + error_text(errno));
  return socket;
}

Descriptor connect_to(const std::string& path) {
  Descriptor socket = make_socket();
  const int error = call_with_path(::connect, socket, path);
  if (error == 0) return socket;
  if (error == ENOENT || error == ECONNREFUSED) {
    throw Error(
        fmt::format("nothing listens on {}: is the daemon running, and with this configuration?", path));
  }
  if (error == EACCES) {
    throw Error(
        fmt::format("permission denied for {}: use sudo, or join the group that the daemon runs in", path));
  }
  throw Error(fmt::format("cannot connect to {}: {}", path, error_text(error)));
}

void remove_if_stale(const std::string& path) {
  struct stat status{};
  if (lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode))
    throw Error(fmt::format("{} exists and is not a socket: choose another path", path));
  if (call_with_path(::connect, make_socket(), path) != ECONNREFUSED) {
    throw Error(fmt::format("{} is in use: is another meterd running with this configuration?", path));
  }
  unlink(path.c_str());
}

class UnixLink final : public DescriptorLink {
 public:
  UnixLink(AsioLoop& loop, std::string path) : DescriptorLink(loop, Kind::unix_socket, std::move(path)) {}

  void open(Duration /*limit*/, ProblemHandler done) override {
    open_with([this] { return connect_to(name()); }, std::move(done));
  }
};

}  // namespace

std::unique_ptr<Link> make_unix_link(AsioLoop& loop, std::string path) {
  return std::make_unique<UnixLink>(loop, std::move(path));
}

std::unique_ptr<Listener> listen_unix(AsioLoop& loop, const std::string& path, AcceptHandler on_accept) {
  remove_if_stale(path);
  Descriptor socket = make_socket();
  // Nobody can connect before `listen`, by when the mode is set.
  int error = call_with_path(::bind, socket, path);
  if (error == 0 && (chmod(path.c_str(), user_and_group) != 0 || ::listen(socket.get(), SOMAXCONN) != 0))
    error = errno;
  if (error != 0) throw Error(fmt::format("cannot listen on {}: {}", path, error_text(error)));
  return accept_on(loop, std::move(socket), DescriptorLink::Kind::unix_socket, {.host = path},
                   std::move(on_accept));
}

}  // namespace meterd::wire
