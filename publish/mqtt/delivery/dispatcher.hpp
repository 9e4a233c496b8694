#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/board.hpp"
#include "publish/mqtt/delivery/announcer.hpp"
#include "publish/mqtt/delivery/backlog.hpp"
#include "publish/mqtt/delivery/courier.hpp"
#include "publish/mqtt/delivery/ledger.hpp"
#include "publish/mqtt/delivery/session.hpp"

namespace meterd::mqtt {

/// All that the publisher decides, with no thread, socket or clock of its own.
class Dispatcher {
 public:
  static constexpr Duration drain_time = std::chrono::seconds(2);
  static constexpr Duration farewell_time = std::chrono::seconds(1);

  /// What it works with. The references must outlive it.
  struct Parts {
    Client& client;
    storage::Outbox& outbox;
    const Board& board;
    Session::Clock clock;
    std::string saved_ledger;
    Ledger::Save save_ledger;
    std::function<void(Command)> on_command;
  };

  Dispatcher(Options options, Parts parts);

  /// Does what can be done now, and returns when to call it again if nothing happens.
  SteadyTime step();

  void outbox_grew();
  void board_changed(const std::string& meter, Board::Change change) { announcer_.note(meter, change); }
  void add_result(const std::string& meter, std::string json) { courier_.add_result(meter, std::move(json)); }

  /// The next steps deliver what they can in a moment, publish `offline` and disconnect.
  void stop();
  bool stopped() const { return phase_ == Phase::stopped; }
  const BrokerHealth& health() const { return session_.health(); }

 private:
  enum class Phase : std::uint8_t { running, draining, farewell, stopped };

  void receive(Publication message);
  SteadyTime wind_down(SteadyTime wake);

  Options options_;
  Topics topics_;
  Client* client_;
  Session::Clock clock_;
  std::function<void(Command)> on_command_;
  Ledger ledger_;
  Announcer announcer_;
  Courier courier_;
  Backlog backlog_;
  Session session_;
  Phase phase_ = Phase::running;
  SteadyTime phase_end_;
};

}  // namespace meterd::mqtt
