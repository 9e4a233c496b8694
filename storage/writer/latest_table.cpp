#include "storage/writer/latest_table.hpp"

#include <utility>

#include "core/json_writer.hpp"
#include "storage/writer/flash_budget.hpp"

namespace meterd::storage {
namespace {

constexpr std::chrono::minutes longest_wait{5};
constexpr std::chrono::minutes longest_frugal_wait{15};

std::string cells_of(const Message& message, Names& names) {
  std::string cells;
  JsonWriter json(cells);
  const auto add = [&](const auto& entries) {
    for (const auto& [point, value] : entries) {
      json.field(std::to_string(names.point_id(point, message.group)), value);
    }
  };
  json.begin_object();
  if (const Reading* reading = message.reading()) {
    add(reading->values);
    add(reading->texts);
  }
  json.end_object();
  return cells;
}

}  // namespace

void LatestTable::note(TopicId topic, const MessagePtr& reading) {
  const std::int64_t row = (static_cast<std::int64_t>(group_of(topic)) << 32) | meter_of(topic);
  const bool is_new = unwritten_.insert_or_assign(row, reading).second;
  has_unwritten_ = true;
  if (is_new) firsts_.push_back(row);
}

void LatestTable::write(Connection& connection, SteadyTime now, Duration commit_interval) {
  std::size_t bytes = 0;
  const auto write_row = [&](std::int64_t row, MessagePtr& unwritten) {
    const MessagePtr message = std::move(unwritten);
    if (!message) return;
    const std::string cells = cells_of(*message, connection.names);
    connection.database.run(
        "INSERT INTO latest_readings VALUES (?1, ?2, ?3, ?4) "
        "ON CONFLICT DO UPDATE SET time = ?2, time_trusted = ?3, cells = ?4",
        row, message->time, message->time_trusted, cells);
    bytes += cells.size();
  };
  for (const std::int64_t row : std::exchange(firsts_, {})) write_row(row, unwritten_[row]);
  if (now < next_) return;
  for (auto& [row, message] : unwritten_) write_row(row, message);
  has_unwritten_ = false;
  next_ = now + refresh_wait(bytes, commit_interval,
                             is_frugal(commit_interval) ? longest_frugal_wait : longest_wait);
}

}  // namespace meterd::storage
