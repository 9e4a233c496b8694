#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/message.hpp"

namespace meterd::polling {

/// Where messages and checkpoints go, and where checkpoints come from: the store in the daemon, the terminal
/// in `meterd read`. Used only on the polling loop.
class Sink {
 public:
  virtual ~Sink() = default;

  /// All of it is committed together, or none.
  virtual void append(std::span<const MessagePtr> messages, std::vector<Checkpoint> checkpoints) = 0;
  /// The value last appended, by this run or an earlier one.
  virtual std::optional<std::string> checkpoint(std::string_view meter, std::string_view key) const = 0;
  /// Commits now, and then tells on the loop whether all that was appended before is on disk.
  virtual void commit(std::function<void(bool durable)> done) = 0;
  /// Whether the wall clock can be believed at this moment.
  virtual bool clock_trusted() = 0;
};

}  // namespace meterd::polling
