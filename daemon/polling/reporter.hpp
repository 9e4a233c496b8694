#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "daemon/polling/counters/counter_guard.hpp"
#include "daemon/polling/environment.hpp"
#include "daemon/polling/meter_session.hpp"

namespace meterd::polling {

/// Takes one meter's readings from its session, through the counter guard and the change filter, to the board
/// and the sink. It also raises meterd's own events about the meter.
class Reporter {
 public:
  struct Result : Progress {
    MessagePtr message;  ///< null if no value came
    std::size_t withheld = 0;
  };

  Reporter(const Environment& environment, MeterSession& session);

  /// Polls a group of readings and reports it.
  Task<Result> poll(Group group, Priority priority);
  /// Publishes the meter's description and the event of a changed ratio, if there is anything new.
  void describe();
  /// Raises `online` or `offline` unless that was the last word, in this run or an earlier one.
  void announce(bool online, const std::string& reason);

 private:
  Task<Polled> poll_counters(Group group, Priority priority, std::optional<Reading>& witness);
  CounterGuard& guard();
  Occasion occasion_of(const Message& message) const;
  bool passes_filter(const MessagePtr& message);
  void note_ratios();
  void raise(Event event);
  void append(const MessagePtr& reading);

  const Environment* environment_;
  MeterSession* session_;
  std::unique_ptr<CounterGuard> guard_;
  std::unique_ptr<PerGroup<MessagePtr>> reported_;  ///< only with `on_change`
  /// These wait for the next `append`, and for the one after if the store cannot take them.
  std::vector<MessagePtr> events_;
  std::vector<Checkpoint> checkpoints_;
  std::shared_ptr<const MeterMeta> meta_;
  std::uint32_t described_ = 0;
  bool serial_read_ = false;
};

}  // namespace meterd::polling
