#include "core/simulated_loop.hpp"

#include <algorithm>
#include <optional>

namespace meterd {

class SimulatedLoop::SimulatedTimer final : public Timer {
 public:
  explicit SimulatedTimer(SimulatedLoop& loop) : loop_(&loop) {}
  ~SimulatedTimer() override { cancel(); }

  void start(SteadyTime when, std::function<void()> callback) override {
    cancel();
    slot_ = {std::max(when, loop_->now_), ++loop_->started_};
    loop_->waits_.emplace(slot_, std::move(callback));
  }

  void cancel() override { loop_->waits_.erase(slot_); }

 private:
  SimulatedLoop* loop_;
  Slot slot_;
};

WallTime SimulatedLoop::wall() const {
  return wall_at_zero_ + std::chrono::floor<std::chrono::milliseconds>(now_.time_since_epoch());
}

std::unique_ptr<Timer> SimulatedLoop::make_timer() {
  return std::make_unique<SimulatedTimer>(*this);
}

void SimulatedLoop::post(std::function<void()> callback) {
  const std::scoped_lock lock(posted_mutex_);
  posted_.push_back(std::move(callback));
}

void SimulatedLoop::set_wall(WallTime time) {
  wall_at_zero_ += time - wall();
}

void SimulatedLoop::run_for(Duration duration) {
  run_until([] { return false; }, duration);
}

bool SimulatedLoop::run_until(const std::function<bool()>& done, Duration limit) {
  const SteadyTime end = now_ + limit;
  while (!done()) {
    if (step(end)) continue;
    now_ = end;
    return done();
  }
  return true;
}

bool SimulatedLoop::step(SteadyTime end) {
  std::vector<std::function<void()>> posted;
  {
    const std::scoped_lock lock(posted_mutex_);
    posted.swap(posted_);
  }
  for (const auto& callback : posted) callback();
  if (!posted.empty()) return true;

  if (waits_.empty() || waits_.begin()->first.first > end) return false;
  const auto wait = waits_.extract(waits_.begin());
  now_ = wait.key().first;
  wait.mapped()();
  return true;
}

}  // namespace meterd
