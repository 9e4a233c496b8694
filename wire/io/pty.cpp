#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <termios.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <utility>

#include "wire/io/descriptor_link.hpp"
#include "wire/io/terminal.hpp"
#include "wire/links.hpp"

namespace meterd::wire {
namespace {

/// Bytes that have lain unread for this long were meant for a client that has left.
constexpr Duration unread_limit = std::chrono::seconds(2);

/// Empty unless `path` is a symbolic link.
std::string target_of(const std::string& path) {
  std::array<char, PATH_MAX> target{};
  return readlink(path.c_str(), target.data(), target.size() - 1) > 0 ? target.data() : "";
}

void make_symlink(const std::string& path, const std::string& terminal) {
  // Only what an emulator left behind is replaced.
  const std::string old = target_of(path);
  if (old.starts_with("/dev/pts/") || (!old.empty() && access(path.c_str(), F_OK) != 0)) unlink(path.c_str());
  if (symlink(terminal.c_str(), path.c_str()) == 0) return;
  if (errno == EEXIST)
    throw Error(fmt::format("{} exists and is not a link to a pty: choose another name", path));
  throw Error(fmt::format("cannot make the link {}: {}", path, error_text(errno)));
}

class PtyLink final : public DescriptorLink {
 public:
  PtyLink(AsioLoop& loop, const std::string& path) : DescriptorLink(loop, Kind::pty, path) {
    Descriptor ours(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    std::array<char, 64> terminal{};
    if (ours && grantpt(ours.get()) == 0 && unlockpt(ours.get()) == 0 &&
        ptsname_r(ours.get(), terminal.data(), terminal.size()) == 0) {
      clients_end_ = Descriptor(::open(terminal.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    }
    const std::string problem = clients_end_ ? set_terminal(clients_end_.get(), {}) : error_text(errno);
    if (!problem.empty()) throw Error("cannot make a pty: " + problem);
    terminal_ = terminal.data();
    adopt(std::move(ours));
    make_symlink(path, terminal_);
  }

  ~PtyLink() override {
    const std::string path = DescriptorLink::name();
    if (target_of(path) == terminal_) unlink(path.c_str());
  }

  void write(ByteView bytes) override {
    const SteadyTime now = loop().now();
    if (now - std::exchange(last_write_, now) > unread_limit) tcflush(clients_end_.get(), TCIFLUSH);
    DescriptorLink::write(bytes);
  }

  bool peer_uses(const LineSettings& line) const override {
    return terminal_baud(clients_end_.get()) == line.baud;
  }

 private:
  /// Held open, or our end would hang up whenever the last client leaves.
  Descriptor clients_end_;
  std::string terminal_;
  SteadyTime last_write_;
};

}  // namespace

std::unique_ptr<Link> open_pty(AsioLoop& loop, const std::string& path) {
  return std::make_unique<PtyLink>(loop, path);
}

}  // namespace meterd::wire
