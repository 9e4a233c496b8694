#include "publish/mqtt/delivery/dispatcher.hpp"

#include <algorithm>
#include <utility>

namespace meterd::mqtt {

Dispatcher::Dispatcher(Options options, Parts parts)
    : options_(std::move(options)),
      topics_(options_),
      client_(&parts.client),
      clock_(std::move(parts.clock)),
      on_command_(std::move(parts.on_command)),
      ledger_(topics_, std::move(parts.saved_ledger), std::move(parts.save_ledger)),
      announcer_(options_, topics_, parts.board, ledger_),
      courier_(topics_, parts.outbox, options_.batch),
      backlog_(topics_, parts.outbox, options_.batch, [this] { return announcer_.passing(); }),
      session_(parts.client, options_.urls, {&announcer_, &courier_, &backlog_}, clock_,
               [this](Publication message) { receive(std::move(message)); }) {}

SteadyTime Dispatcher::step() {
  if (stopped()) return SteadyTime::max();
  announcer_.review_meters();
  const SteadyTime wake = session_.step();
  return phase_ == Phase::running ? wake : wind_down(wake);
}

void Dispatcher::outbox_grew() {
  backlog_.wake();
  courier_.wake();
}

void Dispatcher::stop() {
  if (phase_ != Phase::running) return;
  phase_ = Phase::draining;
  phase_end_ = clock_() + drain_time;
  session_.stop_connecting();
  outbox_grew();
}

SteadyTime Dispatcher::wind_down(SteadyTime wake) {
  const SteadyTime now = clock_();
  const bool connected = health().connected;
  if (connected && !session_.idle() && now < phase_end_) return std::min(wake, phase_end_);

  if (connected && phase_ == Phase::draining) {
    phase_ = Phase::farewell;
    phase_end_ = now + farewell_time;
    announcer_.say_farewell();
    session_.serve_only(announcer_);
    return now;
  }
  if (announcer_.farewell_accepted()) {
    client_->disconnect();
  } else {
    client_->abandon();  // the will says it for us
  }
  phase_ = Phase::stopped;
  return now;
}

void Dispatcher::receive(Publication message) {
  if (std::optional<std::string> meter = topics_.commanded_meter(message.topic)) {
    if (on_command_ && phase_ == Phase::running) {
      on_command_({std::move(*meter), std::move(message.payload), message.retained});
    }
  } else if (message.topic == topics_.home_assistant_status() && message.payload == "online") {
    announcer_.home_assistant_started();
  }
}

}  // namespace meterd::mqtt
