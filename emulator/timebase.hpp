#pragma once

#include <chrono>

#include "core/loop.hpp"
#include "core/time.hpp"

namespace meterd::emulator {

/// The true time of the emulated world. It runs on the loop's steady clock, so a step of the gateway's wall
/// clock leaves the meters alone, as it would on a site.
class Timebase {
 public:
  explicit Timebase(const Loop& loop) : Timebase(loop, loop.wall(), 1) {}
  /// At `speed` 0 the world stands still.
  Timebase(const Loop& loop, WallTime start, double speed)
      : loop_(&loop), origin_(loop.now()), start_(start), speed_(speed) {}

  WallTime start() const { return start_; }
  WallTime now() const {
    return start_ + std::chrono::floor<std::chrono::milliseconds>((loop_->now() - origin_) * speed_);
  }

 private:
  const Loop* loop_;
  SteadyTime origin_;
  WallTime start_;
  double speed_;
};

}  // namespace meterd::emulator
