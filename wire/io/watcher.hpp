#pragma once

#include <sys/epoll.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "wire/io/descriptor.hpp"

namespace meterd::wire {

/// Tells when the links' descriptors are ready. To Asio they are all one descriptor: left to itself, it would
/// try a read that finds nothing after each reply, which is a third of a poll's system calls.
class Watcher {
 public:
  class Client {
   public:
    /// It is told again for as long as it stays so. An error or a hang-up counts as readable.
    virtual void ready(bool readable, bool writable) = 0;

   protected:
    ~Client() = default;
  };

  /// Throws Error.
  Watcher();

  /// Readable while `dispatch` has work.
  int descriptor() const { return set_.get(); }
  void dispatch();

  /// Returns 0 or the error number.
  int add(int descriptor, Client& client);
  void watch_for_room(int descriptor, Client& client, bool wanted);
  /// The client is not told again, even by a `dispatch` that is under way.
  void remove(int descriptor, Client& client);

 private:
  int control(int operation, int descriptor, Client& client, std::uint32_t events);

  Descriptor set_;
  std::array<epoll_event, 128> events_{};
  std::span<epoll_event> pending_;  ///< of `events_`
};

}  // namespace meterd::wire
