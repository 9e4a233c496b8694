#include <algorithm>
#include <array>

#include "core/json.hpp"
#include "core/message_json.hpp"

namespace meterd {
namespace {

template <typename Enum>
std::optional<Enum> parse_word(const Json& word, Enum last) {
  for (int i = 0; i <= static_cast<int>(last); ++i) {
    if (name_of(static_cast<Enum>(i)) == word.scalar) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

std::optional<WallTime> time_in(const Json& value) {
  return parse_time(value.scalar);
}

/// The members of `object` that `convert` accepts.
template <typename T, typename Convert>
Entries<T> parse_entries(const Json& object, Convert convert) {
  Entries<T> entries;
  for (const Json& member : object.items) {
    std::optional<T> value = convert(member);
    if (value && is_point_name(member.key)) entries.push_back({point_named(member.key), std::move(*value)});
  }
  return entries;
}

Reading parse_reading(const Json& payload) {
  const auto number = [](const Json& value) { return value.number(); };
  return {
      .values = parse_entries<Decimal>(payload["values"], number),
      .texts = parse_entries<std::string>(payload["values"], [](const Json& value) { return value.text(); }),
      .at = parse_entries<WallTime>(payload["at"], time_in),
      .raw = parse_entries<Decimal>(payload["raw"], number),
      .invalid = parse_entries<Invalid>(
          payload["invalid"], [](const Json& value) { return parse_word(value, Invalid::implausible); })};
}

Event parse_event(const Json& payload) {
  Event event{.type = payload["type"].scalar};
  // The details are all that follows the type.
  auto member = std::ranges::find(payload.items, "type", &Json::key);
  if (member == payload.items.end()) return event;
  for (++member; member != payload.items.end(); ++member) {
    if (const auto number = member->number()) event.with(member->key, *number);
    if (const auto truth = member->boolean()) event.with(member->key, *truth);
    if (auto text = member->text()) event.with(member->key, std::move(*text));
  }
  return event;
}

History parse_history(const Json& payload) {
  return {.record = payload["record"].scalar,
          .period = parse_word(payload["period"], Period::freeze).value_or(Period::freeze),
          .basis = parse_word(payload["basis"], Basis::delta).value_or(Basis::counter),
          .start = time_in(payload["start"]),
          .time_inferred = payload["time_inferred"].boolean().value_or(false),
          .reading = parse_reading(payload)};
}

Waveform parse_waveform(const Json& payload) {
  const auto samples = [](const Json& array) {
    std::vector<Decimal> numbers;
    numbers.reserve(array.items.size());
    for (const Json& sample : array.items) numbers.push_back(sample.number().value_or(Decimal()));
    return std::optional(std::move(numbers));
  };
  return {.trigger = payload["trigger"].scalar,
          .value = payload["value"].number(),
          .sample_rate = static_cast<int>(payload["sample_rate"].integer().value_or(0)),
          .frequency = static_cast<int>(payload["frequency"].integer().value_or(0)),
          .channels = parse_entries<std::vector<Decimal>>(payload["channels"], samples)};
}

Message::Body parse_body(Group group, const Json& payload) {
  switch (group) {
    case Group::events: return parse_event(payload);
    case Group::history: return parse_history(payload);
    case Group::waveforms: return parse_waveform(payload);
    default: return parse_reading(payload);
  }
}

}  // namespace

std::optional<Message> parse_message(std::string_view payload) {
  const auto json = Json::parse(payload);
  if (!json) return std::nullopt;
  const auto group = parse_group((*json)["group"].scalar);
  const auto time = time_in((*json)["time"]);
  if (!group || !time) return std::nullopt;
  return Message{.meter = (*json)["meter"].scalar,
                 .group = *group,
                 .time = *time,
                 .time_trusted = (*json)["time_trusted"].boolean().value_or(true),
                 .meter_time = parse_local_time((*json)["meter_time"].scalar),
                 .read_time = time_in((*json)["read_time"]),
                 .body = parse_body(*group, *json)};
}

}  // namespace meterd
