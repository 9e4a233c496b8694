#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "core/task.hpp"
#include "daemon/commands/command.hpp"
#include "daemon/commands/password_guard.hpp"
#include "daemon/polling/meter_session.hpp"
#include "drivers/meter_time.hpp"

namespace meterd::commands {

/// What an operation needs from outside. It must outlive the operation.
struct Permit {
  /// Asked just before the first write. Anything but an empty text stops it.
  std::function<std::string()> last_objection;
  PasswordGuard* passwords = nullptr;
  bool over_modbus_tcp = false;
  bool has_written = false;  ///< set before a write is handed to the bus
};

/// Carries out one command that the rules allow: reads what it depends on, writes once, and reads back.
class Operation {
 public:
  Operation(polling::MeterSession& session, const Command& command, Permit& permit);

  Task<Result> run();

 private:
  /// What came of a write.
  struct Sent {
    std::optional<Result> end;  ///< if it was not sent, or the meter refused it
    bool acknowledged = false;
    std::string problem;
  };

  std::string fetch_password();
  std::int64_t content() const;
  std::string hint() const;
  Result refusal_by_meter(const wire::Reply& reply);
  Task<wire::Reply> read(drivers::Span span);
  Task<std::optional<bool>> read_flag(const drivers::Field& field);
  Task<Sent> write(drivers::Span place, Bytes data);
  Task<Sent> write_field(const drivers::Field& field);

  Task<Result> set_output();
  Task<std::optional<Result>> await_other_pulses();
  Task<Result> check_output(const Sent& sent, bool pulses);
  Task<std::optional<drivers::MeterTime>> read_clock();
  LocalTime our_time() const;
  Task<Result> set_clock();
  Task<Result> check_clock(const Sent& sent);
  Task<Result> set_off();

  polling::MeterSession* session_;
  const Command* command_;
  const drivers::CommandDef* definition_;
  Permit* permit_;
  Password password_{};
  wire::Reply last_read_;  ///< without its data
};

}  // namespace meterd::commands
