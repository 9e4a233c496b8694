#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "storage/db/connection.hpp"
#include "storage/reader.hpp"

/// Reads one topic piece by piece, each from a snapshot of its own: a slow consumer must not keep the writer
/// from reusing its log.
namespace meterd::storage {

struct Scan {
  TopicId topic = 0;
  TimeRange range;
  std::uint64_t after_seq = 0;
};

/// Return false to stop.
using RowVisitor = std::function<bool(const Batch&, const Batch::Row&, std::optional<WallTime> true_time)>;
using RecordVisitor = std::function<bool(const StoredMessage&)>;

/// With `only`, a reading may come without its other fields.
void scan_readings(Connection& connection, Scan scan, std::optional<Field> only, const RowVisitor& visit);
void scan_records(Connection& connection, Scan scan, const RecordVisitor& visit);

std::uint64_t last_seq_of(Connection& connection, TopicId topic);

}  // namespace meterd::storage
