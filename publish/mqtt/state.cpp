#include "publish/mqtt/state.hpp"

#include <algorithm>
#include <vector>

#include "core/json_writer.hpp"

namespace meterd::mqtt {
namespace {

using Parts = std::vector<const Message*>;

void write_times(JsonWriter& json, const Parts& parts) {
  json.field("time", (*std::ranges::max_element(parts, {}, &Message::steady_time))->time);
  if (!std::ranges::all_of(parts, &Message::time_trusted)) json.field("time_trusted", false);
  json.key("times").begin_object();
  for (const Message* part : parts) json.field(name_of(part->group), part->time);
  json.end_object();
}

void write_values(JsonWriter& json, const Parts& parts) {
  json.key("values").begin_object();
  for (const Message* part : parts) {
    for (const auto& [point, value] : part->reading()->values) json.field(point->name, value);
  }
  json.end_object();
}

void write_totals(JsonWriter& json, const Parts& parts) {
  json.key("totals").begin_object();
  for (const Message* part : parts) {
    const Reading& reading = *part->reading();
    for (const Entry<Decimal>& entry : reading.values) {
      if (entry.point->kind == PointKind::counter) json.field(entry.point->name, reading.total(entry));
    }
  }
  json.end_object();
}

void write_invalid(JsonWriter& json, const Parts& parts) {
  if (std::ranges::all_of(parts, [](const Message* part) { return part->reading()->invalid.empty(); }))
    return;
  json.key("invalid").begin_object();
  for (const Message* part : parts) {
    for (const auto& [point, reason] : part->reading()->invalid) json.field(point->name, name_of(reason));
  }
  json.end_object();
}

}  // namespace

std::optional<std::string> state_json(const MeterSnapshot& meter) {
  Parts parts;
  for (const Group group : state_groups) {
    const MessagePtr& message = meter.latest[group];
    if (message && message->reading() != nullptr) parts.push_back(message.get());
  }
  if (parts.empty()) return std::nullopt;

  std::string out;
  JsonWriter json(out);
  json.begin_object().field("meter", meter.meta->name);
  write_times(json, parts);
  write_values(json, parts);
  write_totals(json, parts);
  write_invalid(json, parts);
  json.end_object();
  return out;
}

}  // namespace meterd::mqtt
