#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/bytes.hpp"
#include "core/message.hpp"
#include "drivers/context.hpp"
#include "drivers/driver.hpp"
#include "drivers/image.hpp"

/// Decoding of logs, history and waveforms. Slots count from 0.
namespace meterd::drivers {

struct LoggedEvent {
  LocalTime time;
  Event event;

  friend bool operator==(const LoggedEvent&, const LoggedEvent&) = default;
};

/// The events in the bytes of any one slot, oldest first; none for an empty slot.
std::vector<LoggedEvent> decode_log_record(const Map& map, const LogDef& log, ByteView record,
                                           const Context& context);

/// The end of the period that lies `periods_ago` before the last one that ended by `context.clock`. Not for
/// freezes, which follow no rule.
LocalTime period_end(const HistoryDef& history, const Context& context, int periods_ago = 0);
LocalTime period_start(const HistoryDef& history, LocalTime end);
/// The end of the period that a slot should hold at `context.clock`.
LocalTime expected_end(const HistoryDef& history, int slot, const Context& context);

std::vector<Span> needs_of(const HistorySlot& slot, bool three_wire);

/// The end of a slot's period, for which only its date need have been read. Nothing if it has a date that is
/// not valid, or names a month that is not over.
std::optional<LocalTime> end_of_slot(const HistoryDef& history, int slot, const Image& image,
                                     const Context& context);

struct HistoryRecord {
  LocalTime end;
  History history;
};

/// Nothing for a slot that is empty (no valid date, or no date and all zeros) or whose month is not over.
/// Points that were not read are `invalid`, so read all of `needs_of` first.
std::optional<HistoryRecord> decode_history_slot(const Map& map, const HistoryDef& history, int slot,
                                                 const Image& image, const Context& context);

struct WaveformHeader {
  LocalTime time;
  std::string trigger;
  const WaveformKind* kind = nullptr;
  std::optional<Decimal> value;
};

/// Null for a trigger that the driver does not know.
const WaveformKind* kind_of(const WaveformDef& waveforms, std::string_view trigger);

Span waveform_header_span(const WaveformDef& waveforms, int slot);
/// All the samples of a slot, which may be cut between any two.
Span waveform_data_span(const WaveformDef& waveforms, int slot, const WaveformKind& kind);

/// From the bytes of `waveform_header_span`. Nothing for an empty slot or rubbish.
std::optional<WaveformHeader> decode_waveform_header(const Map& map, ByteView header, const Context& context);
/// From the bytes of `waveform_data_span`. Nothing if they are too few.
std::optional<Waveform> decode_waveform(const Map& map, const WaveformHeader& header, ByteView data,
                                        const Context& context);

}  // namespace meterd::drivers
