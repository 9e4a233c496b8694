#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/bytes.hpp"
#include "core/time.hpp"
#include "daemon/records/fingerprint.hpp"

namespace meterd::records {

/// What one slot of a log holds. An empty one has no fingerprint and no time.
struct LogRecord {
  Fingerprint print = 0;
  std::optional<LocalTime> time;
  Bytes bytes;

  bool empty() const { return print == 0; }
};

struct SlotRange {
  int first = 0;
  int count = 0;
};

/// How records that were read compare with known ones, where the two overlap.
struct Overlap {
  bool agrees = false;
  /// It spans two different times, so twins cannot have made it agree in the wrong place.
  bool telling = false;
  int records = 0;  ///< that are not empty
};

/// Lays `read[i]` over `known[i + offset]`.
Overlap overlap_of(std::span<const LogRecord> read, std::span<const Fingerprint> known,
                   std::ptrdiff_t offset);

/// Puts together what a log held at one moment, from reads between which it may shift.
///
/// Each window overlaps the last, and where the overlap turns up shows how far the log has moved. A window
/// that takes several requests counts only when it has been read twice alike.
class LogScan {
 public:
  explicit LogScan(int slots) : slots_(slots) {}

  /// The window to read next, if one request can take `per_request` slots.
  SlotRange next(int per_request) const;
  /// False if the log has changed so that some reading was in vain.
  bool take(SlotRange window, std::vector<LogRecord> records, bool came_at_once);

  /// From the first slot on. If the log has shifted, the oldest may have dropped out before they were read.
  const std::vector<LogRecord>& records() const { return records_; }
  bool reached_end() const { return reached_end_; }

 private:
  int overlap() const;
  std::optional<int> drift_shown_by(SlotRange window, std::span<const LogRecord> records) const;

  int slots_;
  std::vector<LogRecord> records_;
  std::vector<Fingerprint> prints_;
  int drift_ = 0;  ///< records that have come in since the first window
  bool reached_end_ = false;
  SlotRange unconfirmed_window_;
  std::vector<LogRecord> unconfirmed_;
};

/// Whether the records end with enough empty slots to show that a newest-first log holds no more.
bool ends_in_blanks(std::span<const LogRecord> records);

}  // namespace meterd::records
