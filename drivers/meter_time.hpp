#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "core/bytes.hpp"
#include "core/time.hpp"
#include "drivers/field.hpp"
#include "drivers/image.hpp"

namespace meterd::drivers {

struct MeterTime {
  LocalTime time;
  std::size_t layout = 0;  ///< which of the first part's layouts gave it
  bool ambiguous = false;  ///< another layout gives a valid time too
  bool has_day = true;     ///< otherwise it names a month, and `time` is that month's start
};

/// Nothing for an empty or impossible time. Of several valid layouts, the one nearest to `reference` wins. A
/// missing year makes it the latest such time that is at most a day after `reference`.
std::optional<MeterTime> decode_time(const TimeField& field, const Image& image, LocalTime reference);

/// A time as a setting: "2026-03-01T08:00:00.000", or for a part of one "08:00", "03-15" or "03-15 08:00".
/// Empty if it is all zeros and yet should have a date; nothing if it is impossible.
std::optional<std::string> decode_time_text(const TimeField& field, const Image& image, LocalTime reference);

Bytes encode_time(const TimeLayout& layout, const Civil& time, Table table = Table::holding);

}  // namespace meterd::drivers
