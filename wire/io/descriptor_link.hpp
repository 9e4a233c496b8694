#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "wire/asio_loop.hpp"
#include "wire/io/descriptor.hpp"
#include "wire/link.hpp"

namespace meterd::wire {

/// Reads and writes a non-blocking descriptor. The kinds of link differ in how they come by it.
class DescriptorLink : public Link {
 public:
  enum class Kind : std::uint8_t { serial_port, pty, tcp_socket, unix_socket };

  DescriptorLink(AsioLoop& loop, Kind kind, std::string name);
  ~DescriptorLink() override;

  /// For a link that cannot be opened again, as one that a server was given.
  void open(Duration limit, ProblemHandler done) override;
  void close() override;
  bool is_open() const override { return stream_ != nullptr; }
  void write(ByteView bytes) override;
  bool is_connection() const override { return kind_ == Kind::tcp_socket || kind_ == Kind::unix_socket; }
  std::string name() const override { return name_; }

  /// Opens the link. Throws Error.
  void adopt(Descriptor descriptor);

 protected:
  AsioLoop& loop() const { return loop_; }
  /// -1 while closed.
  int descriptor() const;
  /// For the deadline of an `open`; `close` cancels it.
  Timer& timer() const { return *timer_; }
  /// Adopts what `make` returns, or reports the Error that it throws, soon and from the loop.
  void open_with(std::function<Descriptor()> make, ProblemHandler done);

 private:
  class Stream;

  /// `error` is 0 for the end of the stream.
  void fail(int error);

  AsioLoop& loop_;
  Kind kind_;
  std::string name_;
  std::unique_ptr<Timer> timer_;
  std::unique_ptr<Stream> stream_;
};

}  // namespace meterd::wire
