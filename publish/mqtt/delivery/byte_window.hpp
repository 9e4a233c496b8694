#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

#include "core/time.hpp"

namespace meterd::mqtt {

/// Limits the bytes that await acknowledgement to what the link carries in about two round trips and half a
/// second. More would only queue in the network, where an urgent message cannot overtake them.
class ByteWindow {
 public:
  /// While the round trip is measured, there is room for only one message, and for the smallest batch.
  std::size_t size() const { return is_measuring_ ? 1 : size_; }
  std::size_t used() const { return used_; }
  /// Zero until a message has been answered.
  Duration shortest_round_trip() const { return shortest_ == Duration::max() ? Duration() : shortest_; }

  /// Returns the bytes that are now under way.
  std::size_t sent(std::size_t bytes) { return used_ += bytes; }

  /// `queued` is what `sent` returned for this message.
  void answered(std::size_t bytes, std::size_t queued, Duration round_trip, SteadyTime now) {
    used_ -= bytes;
    review_shortest(round_trip, now);
    if (is_measuring_) return;
    const Duration allowed = (2 * shortest_) + allowed_queueing;
    const double growth = 2 * round_trip <= allowed ? 2 : to_seconds(allowed) / to_seconds(round_trip);
    const auto carried = static_cast<std::size_t>(static_cast<double>(queued) * growth);
    size_ =
        std::clamp(round_trip > allowed ? std::min(size_, carried) : std::max(size_, carried), least, most);
  }

  /// The next connection starts with the size that this one has found, but not with a large one.
  void disconnected() {
    used_ = 0;
    size_ = std::min(size_, first);
    shortest_ = Duration::max();
  }

 private:
  /// A link may become slower for good, as when a modem falls back to 2G. Only an empty link shows whether it
  /// is that or our own queue: so one round trip empties it, and another measures it.
  void review_shortest(Duration round_trip, SteadyTime now) {
    shortest_ = std::min(shortest_, round_trip);
    if (round_trip < std::max(2 * shortest_, quick)) {
      confirmed_ = now;
    } else if (now - confirmed_ > std::chrono::minutes(1)) {
      shortest_ = round_trip;
      confirmed_ = now;
      measured_by_ = now + (2 * round_trip);
    }
    is_measuring_ = now < measured_by_;
  }

  static constexpr Duration quick = std::chrono::milliseconds(100);
  static constexpr Duration allowed_queueing = std::chrono::milliseconds(500);
  static constexpr std::size_t least = 4'000;
  static constexpr std::size_t first = 32'000;
  static constexpr std::size_t most = 4'000'000;

  std::size_t size_ = first;
  std::size_t used_ = 0;
  Duration shortest_ = Duration::max();
  SteadyTime confirmed_;  ///< when a round trip was last near the shortest
  SteadyTime measured_by_;
  bool is_measuring_ = false;
};

}  // namespace meterd::mqtt
