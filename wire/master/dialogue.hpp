#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "wire/master.hpp"
#include "wire/master/channel.hpp"

namespace meterd::wire {

/// The part of an exchange that depends on the framing.
class Dialogue {
 public:
  virtual ~Dialogue() = default;

  /// The channel is open, and the arguments outlive the task. `problem` is given only for a spoilt reply, as
  /// the bare reason.
  virtual Task<Reply> ask(const Target& target, const Request& request) = 0;
  virtual SteadyTime ready_at(const Target& target) const = 0;
  virtual bool answered_late(const Target& target) = 0;
};

std::unique_ptr<Dialogue> make_serial_dialogue(Channel& channel, Echo echo);
std::unique_ptr<Dialogue> make_tcp_dialogue(Channel& channel);

/// How long a reply may pause before it counts as cut short. A lost tail should cost little time, and yet a
/// path with long pauses must work: so the attempt that follows a cut is given longer.
class Patience {
 public:
  Duration pause(const Target& target, Duration usual) const {
    constexpr Duration least = std::chrono::milliseconds(150);
    if (is_extended(target)) return std::clamp(target.timeout, usual, 3 * usual);
    return std::clamp(target.timeout, least, usual);
  }

  bool is_extended(const Target& target) const { return cut_short_ == target.address; }
  void note_cut_short(const Target& target) { cut_short_ = target.address; }
  void note_whole(const Target& target) {
    if (is_extended(target)) cut_short_.reset();
  }

 private:
  std::optional<Address> cut_short_;
};

}  // namespace meterd::wire
