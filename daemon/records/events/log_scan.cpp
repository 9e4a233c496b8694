#include "daemon/records/events/log_scan.hpp"

#include <algorithm>
#include <utility>

namespace meterd::records {
namespace {

/// One blank slot may be a damaged record.
constexpr int blanks_at_end = 2;
constexpr int least_advance = 4;

}  // namespace

Overlap overlap_of(std::span<const LogRecord> read, std::span<const Fingerprint> known,
                   std::ptrdiff_t offset) {
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(0, -offset);
  const std::ptrdiff_t end = std::min(std::ssize(read), std::ssize(known) - offset);
  Overlap overlap{.agrees = true};
  for (std::ptrdiff_t i = first; i < end; ++i) {
    if (read[i].print != known[i + offset]) return {};
    overlap.telling = overlap.telling || read[i].time != read[first].time;
    if (!read[i].empty()) ++overlap.records;
  }
  return overlap;
}

bool ends_in_blanks(std::span<const LogRecord> records) {
  return records.size() >= blanks_at_end &&
         std::ranges::all_of(records.last(blanks_at_end), &LogRecord::empty);
}

/// Back to a record of another time than the last one's.
int LogScan::overlap() const {
  if (ends_in_blanks(records_)) return blanks_at_end;
  const auto differs = [&](const LogRecord& record) { return record.time != records_.back().time; };
  const auto other = std::find_if(records_.rbegin(), records_.rend(), differs);
  return static_cast<int>(other - records_.rbegin()) + (other == records_.rend() ? 0 : 1);
}

SlotRange LogScan::next(int per_request) const {
  if (!unconfirmed_.empty()) return unconfirmed_window_;
  const int again = overlap();
  const int wanted =
      again + least_advance <= per_request ? per_request : again + std::max(per_request, least_advance);
  const int first = static_cast<int>(records_.size()) - again + drift_;
  // The last window reaches further back if that costs no request, so that it still overlaps after a shift.
  const int earliest = std::max(0, std::min(first, slots_ - per_request));
  return {earliest, std::min(wanted, slots_ - earliest)};
}

std::optional<int> LogScan::drift_shown_by(SlotRange window, std::span<const LogRecord> records) const {
  for (int drift = drift_; drift < window.first + window.count; ++drift) {
    const Overlap found = overlap_of(records, prints_, window.first - drift);
    if (found.agrees && (found.telling || drift == drift_)) return drift;
  }
  return std::nullopt;
}

bool LogScan::take(SlotRange window, std::vector<LogRecord> records, bool came_at_once) {
  const std::vector<LogRecord> before = std::exchange(unconfirmed_, {});
  if (!came_at_once && !std::ranges::equal(records, before, {}, &LogRecord::print, &LogRecord::print)) {
    unconfirmed_window_ = window;
    unconfirmed_ = std::move(records);
    return before.empty();
  }
  const std::optional<int> drift = drift_shown_by(window, records);
  if (!drift) {
    *this = LogScan(slots_);
    return false;
  }
  drift_ = *drift;
  const std::size_t known = records_.size() + drift_ - window.first;
  for (std::size_t i = known; i < records.size(); ++i) {
    prints_.push_back(records[i].print);
    records_.push_back(std::move(records[i]));
  }
  reached_end_ = std::ssize(records_) + drift_ >= slots_;
  return reached_end_ || known < records.size();
}

}  // namespace meterd::records
