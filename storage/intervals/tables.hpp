#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "storage/db/connection.hpp"
#include "storage/intervals/packed.hpp"

/// The two tables of intervals. The present day's are a row for each topic and interval, which is cheap to
/// add to. Earlier days are a row for each point and day, which is small and quick to read as a trend.
namespace meterd::storage {

/// Days since 1970, in UTC.
using Day = std::int64_t;
inline constexpr Day day_limit = quarter_limit / quarters_a_day;

constexpr std::int64_t recent_id(Quarter quarter, TopicId topic) {
  return (quarter << 26) + topic;
}

constexpr Quarter quarter_in(std::int64_t recent_id) {
  return recent_id >> 26;
}

constexpr TopicId topic_in(std::int64_t recent_id) {
  return static_cast<TopicId>(recent_id & ((1 << 26) - 1));
}

constexpr std::int64_t packed_id(TopicId topic, Day day, PointId point) {
  return (std::int64_t{topic} << 37) + (day << 20) + point;
}

/// A topic's recent rows from `first` to `last`, as JSON.
std::vector<std::pair<Quarter, std::string>> load_recent(Database& database, TopicId topic, Quarter first,
                                                         Quarter last);

std::optional<PackedDay> load_packed(Database& database, TopicId topic, Day day, PointId point);
void save_packed(Database& database, std::int64_t id, const PackedDay& packed, std::int64_t stored);

/// The topic's nearest packed day on either side, the given one included.
std::optional<Day> packed_day_from(Database& database, TopicId topic, Day day);
std::optional<Day> packed_day_until(Database& database, TopicId topic, Day day);

}  // namespace meterd::storage
