#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/message.hpp"
#include "daemon/polling/meter_session.hpp"
#include "daemon/polling/sink.hpp"
#include "daemon/records/harvester.hpp"
#include "daemon/records/record_reader.hpp"

namespace meterd::records {

/// What the collectors of one meter's records share.
class Workbench {
 public:
  Workbench(polling::MeterSession& session, polling::Sink& sink, ProgressListener listener);

  polling::MeterSession& session() const { return *session_; }
  RecordReader& reader() { return reader_; }
  SteadyTime now() const { return session_->loop().now(); }

  /// Empty if there is none.
  std::string saved(std::string_view key) const;
  Checkpoint checkpoint(std::string_view key, std::string value) const;
  /// Unless it is ok nothing was taken, and the caller must not move on.
  polling::Progress commit(std::span<const MessagePtr> messages, std::span<const Checkpoint> checkpoints);

  /// A record that has just been read.
  MessagePtr record(Group group, LocalTime meter_time, Message::Body body) const;
  /// An event of meterd's own.
  MessagePtr finding(Event event) const;
  void report(std::string_view what, std::size_t done, std::size_t total) const;

 private:
  polling::MeterSession* session_;
  polling::Sink* sink_;
  ProgressListener listener_;
  RecordReader reader_;
};

/// Interleaves series by time, and keeps the order within each even where its clock went back.
std::vector<MessagePtr> merge_by_time(const std::vector<std::vector<MessagePtr>>& series);

}  // namespace meterd::records
