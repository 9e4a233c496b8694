#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>

#include "storage/intervals/tables.hpp"

namespace meterd::storage {

/// Reads intervals wherever they are: packed, recent, or still readings in the journal. The caller holds a
/// snapshot. An interval may come more than once, in parts, and they come in no order.
class IntervalScan {
 public:
  struct Visitor {
    std::function<void(PointId, Quarter, const Gauge&)> gauge;
    std::function<void(PointId, Quarter, const Counter&)> counter;
  };

  explicit IntervalScan(Connection& connection) : connection_(&connection) {}

  void packed(TopicId topic, Day day, std::span<const PointId> points, const Visitor& visit);
  /// All that are not packed yet, whatever their time.
  void unpacked(TopicId topic, std::span<const PointId> points, const Visitor& visit);

 private:
  const JournalRows& unsummarised(ShardId shard);

  Connection* connection_;
  // A report of many meters asks for the same rows again and again.
  JournalRows rows_;
  std::optional<std::pair<ShardId, std::int64_t>> rows_version_;
};

}  // namespace meterd::storage
