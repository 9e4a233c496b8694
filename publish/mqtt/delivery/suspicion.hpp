#pragma once

#include <cstdint>

#include "core/backoff.hpp"
#include "publish/mqtt/delivery/source.hpp"

namespace meterd::mqtt {

/// Judges whether the first message of a topic is one that the broker will never take. A failure counts
/// against it only if the broker has taken another stored message since the failure before: if all fail, none
/// is guilty.
class Suspicion {
 public:
  Suspicion();

  /// `passes` is the number of stored messages that the broker has taken.
  void sending(std::uint64_t passes) { evidence_ = failures_ > 0 && passes != passes_at_failure_; }
  /// Returns how long to wait before the next try.
  Duration failed(Outcome outcome, std::uint64_t passes);
  void passed() { *this = Suspicion(); }
  /// The message was given up. The topic itself may be barred, so its next one gets a shorter trial.
  void convicted();

  bool guilty() const;
  bool goes_alone() const { return alone_; }
  /// Whether the next try would prove nothing, as no other message has passed.
  bool lacks_evidence(std::uint64_t passes) const;
  int failures() const { return failures_; }

 private:
  Backoff backoff_;
  int failures_ = 0;
  int strikes_ = 0;
  std::uint64_t passes_at_failure_ = 0;
  bool evidence_ = false;
  bool alone_ = false;
  bool after_conviction_ = false;
};

}  // namespace meterd::mqtt
