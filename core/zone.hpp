#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/time.hpp"

namespace meterd {

/// A time zone or a fixed offset. Cheap to copy. UTC by default.
class Zone {
 public:
  Zone() = default;

  /// "Asia/Shanghai", "UTC" or "+08:00".
  static std::optional<Zone> named(std::string_view name);
  static Zone fixed(std::chrono::seconds offset);
  static Zone system();

  const std::string& name() const;
  std::chrono::seconds offset_at(WallTime time) const;
  /// The fixed offset that this zone has, outside daylight saving, in the year around `time`.
  Zone standard(WallTime time) const;

  LocalTime to_local(WallTime time) const;
  /// A repeated local time gives its first instant, a skipped one the instant of the change.
  WallTime to_wall(LocalTime time) const;

  friend bool operator==(const Zone& a, const Zone& b) { return a.name() == b.name(); }

 private:
  struct Rules;
  explicit Zone(std::shared_ptr<const Rules> rules) : rules_(std::move(rules)) {}
  const Rules& rules() const;

  std::shared_ptr<const Rules> rules_;
};

/// A time as users type it: RFC 3339, or a plain date or local time in `zone`.
std::optional<WallTime> parse_time_in(const Zone& zone, std::string_view text);

}  // namespace meterd
