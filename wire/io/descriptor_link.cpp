#include "wire/io/descriptor_link.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <utility>

#include "wire/io/watcher.hpp"

namespace meterd::wire {
namespace {

constexpr Duration write_limit = std::chrono::seconds(10);

std::size_t max_unsent(DescriptorLink::Kind kind) {
  constexpr std::size_t kilobyte = 1024;
  return kind == DescriptorLink::Kind::unix_socket ? 64 * kilobyte * kilobyte : 64 * kilobyte;
}

}  // namespace

/// One opening of a link.
class DescriptorLink::Stream final : private Watcher::Client {
 public:
  Stream(DescriptorLink& link, Descriptor descriptor)
      : link_(&link), watcher_(&link.loop_.watcher()), descriptor_(std::move(descriptor)) {
    int on = 1;
    const int error = ::ioctl(number(), FIONBIO, &on) < 0 ? errno : watcher_->add(number(), *this);
    if (error != 0) throw Error(fmt::format("cannot use {}: {}", link.name_, error_text(error)));
  }
  ~Stream() { watcher_->remove(number(), *this); }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  int number() const { return descriptor_.get(); }

  void write(ByteView bytes) {
    if (failed_) return;
    const bool was_idle = unsent_.empty();
    if (was_idle) bytes = bytes.subspan(write_some(bytes));
    // A pty that nobody reads loses its bytes, as a wire would.
    if (bytes.empty() || failed_ || link_->kind_ == Kind::pty) return;
    if (unsent_.size() - sent_ + bytes.size() > max_unsent(link_->kind_)) return fail_soon(ETIMEDOUT);
    unsent_.insert(unsent_.end(), bytes.begin(), bytes.end());
    if (!was_idle) return;
    watcher_->watch_for_room(number(), *this, true);
    fail_unless_room();
  }

 private:
  void ready(bool readable, bool writable) override {
    if (writable) write_unsent();
    if (readable) read();
  }

  /// Either report may destroy this stream.
  void read() {
    std::array<std::uint8_t, 512> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    const ssize_t size = link_->is_connection() ? ::recv(number(), buffer.data(), buffer.size(), 0)
                                                : ::read(number(), buffer.data(), buffer.size());
    if (size > 0) return link_->report_received(ByteView(buffer).first(static_cast<std::size_t>(size)));
    if (size == 0) return link_->fail(0);
    if (errno != EAGAIN && errno != EINTR) link_->fail(errno);
  }

  std::size_t write_some(ByteView bytes) {
    const ssize_t size = link_->is_connection() ? ::send(number(), bytes.data(), bytes.size(), MSG_NOSIGNAL)
                                                : ::write(number(), bytes.data(), bytes.size());
    if (size >= 0) return static_cast<std::size_t>(size);
    if (errno != EAGAIN && errno != EINTR) fail_soon(errno);
    return 0;
  }

  void write_unsent() {
    if (!failed_) sent_ += write_some(ByteView(unsent_).subspan(sent_));
    if (failed_) return;
    if (sent_ > unsent_.size() / 2) {
      const ByteView rest = ByteView(unsent_).subspan(std::exchange(sent_, 0));
      unsent_ = Bytes(rest.begin(), rest.end());
    }
    if (!unsent_.empty()) return fail_unless_room();
    watcher_->watch_for_room(number(), *this, false);
    link_->timer_->cancel();
  }

  void fail_unless_room() { fail_at(link_->loop_.now() + write_limit, ETIMEDOUT); }

  void fail_soon(int error) {
    failed_ = true;
    fail_at(link_->loop_.now(), error);
  }

  void fail_at(SteadyTime when, int error) {
    link_->timer_->start(when, [link = link_, error] { link->fail(error); });
  }

  DescriptorLink* link_;
  Watcher* watcher_;
  Descriptor descriptor_;
  Bytes unsent_;
  std::size_t sent_ = 0;  ///< of `unsent_`
  bool failed_ = false;
};

DescriptorLink::DescriptorLink(AsioLoop& loop, Kind kind, std::string name)
    : loop_(loop), kind_(kind), name_(std::move(name)), timer_(loop.make_timer()) {}

DescriptorLink::~DescriptorLink() = default;

void DescriptorLink::open(Duration /*limit*/, ProblemHandler done) {
  timer_->start(loop_.now(), [this, done = std::move(done)] {
    done(is_open() ? "" : fmt::format("{} cannot be opened again", name_));
  });
}

void DescriptorLink::open_with(std::function<Descriptor()> make, ProblemHandler done) {
  timer_->start(loop_.now(), [this, make = std::move(make), done = std::move(done)] {
    std::string problem;
    try {
      adopt(make());
    } catch (const Error& error) {
      problem = error.what();
    }
    done(problem);
  });
}

void DescriptorLink::adopt(Descriptor descriptor) {
  stream_ = std::make_unique<Stream>(*this, std::move(descriptor));
}

void DescriptorLink::close() {
  timer_->cancel();
  stream_.reset();
}

void DescriptorLink::write(ByteView bytes) {
  if (stream_ && !bytes.empty()) stream_->write(bytes);
}

int DescriptorLink::descriptor() const {
  return stream_ ? stream_->number() : -1;
}

void DescriptorLink::fail(int error) {
  close();
  if (error == ETIMEDOUT) return report_closed(fmt::format("{} has stopped taking what is sent", name_));
  const std::string cause = error == 0 ? "" : fmt::format(" ({})", error_text(error));
  if (kind_ == Kind::tcp_socket) {
    return report_closed(fmt::format(
        "{} closed the connection{}: some devices take only one client, so check that no other is connected",
        name_, cause));
  }
  if (kind_ == Kind::unix_socket)
    return report_closed(fmt::format("{} closed the connection{}", name_, cause));
  report_closed(
      fmt::format("{} has gone{}: check the adapter; a name under /dev/serial/by-id stays the same when it "
                  "is plugged in again",
                  name_, cause));
}

}  // namespace meterd::wire
