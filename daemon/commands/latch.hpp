#pragma once

#include <coroutine>
#include <memory>

#include "core/loop.hpp"

namespace meterd::commands {

/// Lets one task wait until something has happened. The task may be destroyed while it waits.
class Latch {
 public:
  class [[nodiscard]] Wait {
   public:
    Wait(Latch& latch, Duration limit) : latch_(&latch), limit_(limit) {}
    ~Wait() { latch_->timer_.reset(); }
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;

    bool await_ready() const { return latch_->open_; }
    void await_suspend(std::coroutine_handle<> waiter) {
      latch_->waiter_ = waiter;
      latch_->timer_ = latch_->loop_->make_timer();
      latch_->wake_after(limit_);
    }
    void await_resume() const {}

   private:
    Latch* latch_;
    Duration limit_;
  };

  explicit Latch(Loop& loop) : loop_(&loop) {}

  bool is_open() const { return open_; }
  /// The task goes on from the loop, not from inside this call.
  void open() {
    open_ = true;
    if (timer_) wake_after(Duration());
  }
  /// `co_await` it. It also ends after `limit`.
  Wait wait(Duration limit) { return {*this, limit}; }

 private:
  void wake_after(Duration pause) {
    timer_->start(loop_->now() + pause, [waiter = waiter_] { waiter.resume(); });
  }

  Loop* loop_;
  std::unique_ptr<Timer> timer_;  ///< while a task waits
  std::coroutine_handle<> waiter_;
  bool open_ = false;
};

}  // namespace meterd::commands
