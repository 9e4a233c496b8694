#include "wire/io/descriptor_link.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <fmt/core.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <utility>

namespace meterd::wire {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

constexpr Duration write_limit = std::chrono::seconds(10);

std::size_t max_unsent(DescriptorLink::Kind kind) {
  constexpr std::size_t kilobyte = 1024;
  return kind == DescriptorLink::Kind::unix_socket ? 64 * kilobyte * kilobyte : 64 * kilobyte;
}

}  // namespace

/// One opening of a link. Asio's handlers keep it alive, and find `link_` null once it is closed.
class DescriptorLink::Stream : public std::enable_shared_from_this<Stream> {
 public:
  explicit Stream(DescriptorLink& link) : link_(&link), descriptor_(link.loop_.context().get_executor()) {}

  void start(Descriptor descriptor) {
    error_code error;
    if (descriptor_.assign(descriptor.get(), error)) {
      throw Error(fmt::format("cannot use {}: {}", link_->name_, error.message()));
    }
    descriptor.release();
    read();
  }

  void detach() {
    link_ = nullptr;
    error_code ignored;
    static_cast<void>(descriptor_.close(ignored));
  }

  int number() { return descriptor_.native_handle(); }

  void write(ByteView bytes) {
    if (failed_) return;
    const bool was_idle = unsent_.empty();
    if (was_idle) bytes = bytes.subspan(write_some(bytes));
    // A pty that nobody reads loses its bytes, as a wire would.
    if (bytes.empty() || failed_ || link_->kind_ == Kind::pty) return;
    if (unsent_.size() - sent_ + bytes.size() > max_unsent(link_->kind_)) return fail_soon(ETIMEDOUT);
    unsent_.insert(unsent_.end(), bytes.begin(), bytes.end());
    if (was_idle) wait_for_room();
  }

 private:
  void read() {
    descriptor_.async_read_some(asio::buffer(buffer_),
                                [self = shared_from_this()](error_code error, std::size_t size) {
                                  if (self->link_ == nullptr) return;
                                  if (error)
                                    return self->link_->fail(error == asio::error::eof ? 0 : error.value());
                                  self->link_->report_received(ByteView(self->buffer_).first(size));
                                  if (self->link_ != nullptr) self->read();
                                });
  }

  std::size_t write_some(ByteView bytes) {
    const ssize_t size = link_->is_connection() ? ::send(number(), bytes.data(), bytes.size(), MSG_NOSIGNAL)
                                                : ::write(number(), bytes.data(), bytes.size());
    if (size >= 0) return static_cast<std::size_t>(size);
    if (errno != EAGAIN && errno != EINTR) fail_soon(errno);
    return 0;
  }

  void wait_for_room() {
    fail_at(link_->loop_.now() + write_limit, ETIMEDOUT);
    descriptor_.async_wait(asio::posix::descriptor_base::wait_write,
                           [self = shared_from_this()](error_code error) {
                             if (self->link_ == nullptr || self->failed_) return;
                             if (error) return self->link_->fail(error.value());
                             self->write_unsent();
                           });
  }

  void write_unsent() {
    sent_ += write_some(ByteView(unsent_).subspan(sent_));
    if (failed_) return;
    if (sent_ > unsent_.size() / 2) {
      const ByteView rest = ByteView(unsent_).subspan(std::exchange(sent_, 0));
      unsent_ = Bytes(rest.begin(), rest.end());
    }
    if (unsent_.empty()) return link_->timer_->cancel();
    wait_for_room();
  }

  void fail_soon(int error) {
    failed_ = true;
    fail_at(link_->loop_.now(), error);
  }

  void fail_at(SteadyTime when, int error) {
    link_->timer_->start(when, [link = link_, error] { link->fail(error); });
  }

  DescriptorLink* link_;
  asio::posix::basic_stream_descriptor<asio::io_context::executor_type> descriptor_;
  std::array<std::uint8_t, 512> buffer_{};
  Bytes unsent_;
  std::size_t sent_ = 0;  ///< of `unsent_`
  bool failed_ = false;
};

DescriptorLink::DescriptorLink(AsioLoop& loop, Kind kind, std::string name)
    : loop_(loop), kind_(kind), name_(std::move(name)), timer_(loop.make_timer()) {}

DescriptorLink::~DescriptorLink() {
  if (stream_) stream_->detach();
}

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
  auto stream = std::make_shared<Stream>(*this);
  stream->start(std::move(descriptor));
  stream_ = std::move(stream);
}

void DescriptorLink::close() {
  timer_->cancel();
  if (stream_) std::exchange(stream_, nullptr)->detach();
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
