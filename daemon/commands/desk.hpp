#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "core/loop.hpp"

namespace meterd::polling {
class Fleet;
class Sink;
}  // namespace meterd::polling

namespace meterd::commands {

enum class Origin : std::uint8_t { mqtt, mqtt_retained, control_socket };

/// Given a command's result as JSON, on the loop.
using Answer = std::function<void(const std::string& result)>;

/// Takes commands, decides whether they may be carried out, and sees that each runs once. Used on the polling
/// loop. Destroy it after the fleet, and before the sink and whatever the answers use.
class Desk {
 public:
  Desk(Loop& loop, polling::Sink& sink);
  ~Desk();
  Desk(const Desk&) = delete;
  Desk& operator=(const Desk&) = delete;

  /// `answer` is called once, now or later: also if the command is cut short by a reload or a stop.
  void submit(polling::Fleet& fleet, const std::string& meter, std::string_view payload, Origin origin,
              Answer answer);
  /// The configuration has been read again, so a password that was refused may be tried once more.
  void note_reload();

 private:
  class Office;
  std::shared_ptr<Office> office_;
};

}  // namespace meterd::commands
