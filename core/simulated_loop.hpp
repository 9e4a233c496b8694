#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "core/loop.hpp"
#include "core/task.hpp"

namespace meterd {

/// A loop whose time jumps to the next timer, so that a week passes in seconds. It must outlive its timers.
class SimulatedLoop final : public Loop {
 public:
  explicit SimulatedLoop(WallTime start) : wall_at_zero_(start) {}

  SteadyTime now() const override { return now_; }
  WallTime wall() const override;
  std::unique_ptr<Timer> make_timer() override;
  void post(std::function<void()> callback) override;

  /// Steps the wall clock, as an administrator or NTP would. The steady clock is not affected.
  void set_wall(WallTime time);
  void run_for(Duration duration);
  /// Runs until `done`, for at most `limit`. Returns whether it is.
  bool run_until(const std::function<bool()>& done, Duration limit);

  /// Runs a task to its end and returns its result.
  template <typename T>
  T run(Task<T> task, Duration limit = std::chrono::hours(24)) {
    task.start();
    if (!run_until([&] { return task.done(); }, limit)) throw Error("a simulated task did not finish");
    return task.result();
  }

 private:
  class SimulatedTimer;
  using Slot = std::pair<SteadyTime, std::uint64_t>;

  bool step(SteadyTime end);

  SteadyTime now_;
  WallTime wall_at_zero_;
  std::uint64_t started_ = 0;
  std::map<Slot, std::function<void()>> waits_;
  std::mutex posted_mutex_;
  std::vector<std::function<void()>> posted_;
};

}  // namespace meterd
