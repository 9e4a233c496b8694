#pragma once

#include <cstddef>
#include <memory>

#include "core/loop.hpp"
#include "wire/link.hpp"

namespace meterd::wire {

struct MemoryLinkOptions {
  /// Bytes take their wire time, at the settings that the master's end was last given. They arrive in small
  /// pieces, as from a serial port.
  bool paced = false;
  /// Stands for a TCP connection, not a serial port.
  bool connection = false;
};

/// The meters' end of a link in memory. Like a pty it is always open, while the master comes and goes.
class DeviceLink : public Link {
 public:
  /// Closes the master's end, as a gateway or an unplugged adapter would.
  virtual void hang_up() = 0;
  /// While false, the master's end cannot be opened.
  virtual void set_reachable(bool reachable) = 0;
  /// How often the master's end has been opened.
  virtual std::size_t opens() const = 0;
};

/// Either end may be destroyed first.
struct MemoryLinks {
  std::unique_ptr<Link> master;
  std::unique_ptr<DeviceLink> device;
};

MemoryLinks make_memory_links(Loop& loop, MemoryLinkOptions options = {});

}  // namespace meterd::wire
