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
  std::vector<Slot>& slots = slots_[group_of(topic)];
  if (meter_of(topic) >= slots.size()) slots.resize(meter_of(topic) + 1);
  Slot& slot = slots[meter_of(topic)];
  slot.unwritten = reading;
  has_unwritten_ = true;
  if (!std::exchange(slot.seen, true)) firsts_.push_back(topic);
}

std::size_t LatestTable::write_row(Connection& connection, Group group, MeterId meter) {
  const MessagePtr message = std::move(slots_[group][meter].unwritten);
  if (!message) return 0;
  const std::string cells = cells_of(*message, connection.names);
  connection.database.run(
      "INSERT INTO latest_readings VALUES (?1 << 32 | ?2, ?3, ?4, ?5) "
      "ON CONFLICT DO UPDATE SET time = ?3, time_trusted = ?4, cells = ?5",
      static_cast<int>(group), meter, message->time, message->time_trusted, cells);
  return cells.size();
}

void LatestTable::write(Connection& connection, SteadyTime now, Duration commit_interval) {
  std::size_t bytes = 0;
  for (const TopicId topic : std::exchange(firsts_, {}))
    bytes += write_row(connection, group_of(topic), meter_of(topic));
  if (now < next_) return;
  for (const Group group : all_groups) {
    for (MeterId meter = 0; meter < slots_[group].size(); ++meter)
      bytes += write_row(connection, group, meter);
  }
  has_unwritten_ = false;
  next_ = now + refresh_wait(bytes, commit_interval,
                             is_frugal(commit_interval) ? longest_frugal_wait : longest_wait);
}

}  // namespace meterd::storage
