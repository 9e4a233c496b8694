#include "daemon/records/events/state_watch.hpp"

#include <algorithm>
#include <utility>

#include "core/json.hpp"
#include "core/json_writer.hpp"

namespace meterd::records {
namespace {

/// For what is not known of the meter's clock, and for logs that count in whole seconds.
constexpr std::chrono::seconds leeway(5);

Event event_of(const Point& point, bool on) {
  const bool alarm = point.quantity == "alarm";
  const char* when_on = alarm ? "raised" : "closed";
  const char* when_off = alarm ? "cleared" : "open";
  Event event{std::string(point.quantity), {}};
  event.with("channel", Decimal(point.channel)).with("state", std::string(on ? when_on : when_off));
  return event;
}

WallTime time_in(const Json& json) {
  return parse_time(json.scalar).value_or(WallTime());
}

}  // namespace

StateWatch::StateWatch(std::string_view saved) {
  const Json json = Json::parse(saved).value_or(Json());
  observed_ = time_in(json["observed"]);
  for (const Json& state : json["states"].items) {
    if (const Point* point = find_point(state.key)) states_.push_back({point, state.integer() == 1, true});
  }
  for (const Json& tally : json["derived"].items) {
    tallies_.push_back({tally["type"].scalar, static_cast<int>(tally["channel"].integer().value_or(0)),
                        tally["on"].boolean().value_or(false), time_in(tally["from"]),
                        time_in(tally["until"]), tally["count"].integer().value_or(0)});
  }
}

std::string StateWatch::save() const {
  std::string text;
  if (tallies_.empty() && std::ranges::none_of(states_, &State::deriving)) return text;
  JsonWriter json(text);
  json.begin_object().field("observed", observed_).key("states").begin_object();
  for (const State& state : states_) {
    if (state.deriving) json.field(state.point->name, state.on ? 1 : 0);
  }
  json.end_object().key("derived").begin_array();
  for (const Tally& tally : tallies_) {
    json.begin_object().field("type", tally.type).field("channel", tally.channel).field("on", tally.on);
    json.field("from", tally.from).field("until", tally.until).field("count", tally.count).end_object();
  }
  json.end_array().end_object();
  return text;
}

const StateWatch::State* StateWatch::find(const Point* point) const {
  const auto found = std::ranges::find(states_, point, &State::point);
  return found == states_.end() ? nullptr : &*found;
}

bool StateWatch::is_news(const Reading& reading, const CoverageOf& coverage) const {
  return std::ranges::any_of(reading.values, [&](const Entry<Decimal>& entry) {
    if (entry.point->kind != PointKind::state) return false;
    const State* state = find(entry.point);
    const Coverage covered = coverage(entry.point->quantity);
    if (covered == Coverage::logged || state == nullptr)
      return (covered == Coverage::logged) == (state != nullptr);
    return state->deriving ? state->on == entry.value.is_zero() : covered != Coverage::unknown;
  });
}

std::vector<Event> StateWatch::observe(const Reading& reading, WallTime time, const CoverageOf& coverage) {
  std::vector<Event> events;
  for (const auto& [point, value] : reading.values) {
    if (point->kind != PointKind::state) continue;
    const Coverage covered = coverage(point->quantity);
    const auto state = std::ranges::find(states_, point, &State::point);
    const bool on = !value.is_zero();
    if (state == states_.end()) {
      if (covered != Coverage::logged) states_.push_back({point, on, covered != Coverage::unknown});
    } else if (covered == Coverage::logged) {
      states_.erase(state);
    } else if (state->deriving || covered != Coverage::unknown) {
      state->deriving = true;
      if (std::exchange(state->on, on) == on) continue;
      events.push_back(event_of(*point, on));
      if (covered != Coverage::none) count(*point, on, time);
    }
  }
  observed_ = time;
  return events;
}

void StateWatch::count(const Point& point, bool on, WallTime time) {
  const int channel = point.quantity == "alarm" ? 0 : point.channel;
  auto tally = std::ranges::find_if(tallies_, [&](const Tally& one) {
    return one.type == point.quantity && one.channel == channel && one.on == on;
  });
  if (tally == tallies_.end()) {
    tally = tallies_.insert(tally, {std::string(point.quantity), channel, on, observed_, time, 0});
  }
  tally->until = time;
  ++tally->count;
}

bool StateWatch::claim(const Event& logged, WallTime time) {
  const std::string* state = logged.text("state");
  const Decimal* number = logged.number("channel");
  const bool on = state == nullptr || (*state != "open" && *state != "cleared");
  const std::int64_t channel = number == nullptr || logged.type == "alarm" ? 0 : number->to_integer();
  const auto tally = std::ranges::find_if(tallies_, [&](const Tally& one) {
    return one.type == logged.type && one.channel == channel && one.on == on && time >= one.from - leeway &&
           time <= one.until + leeway;
  });
  if (tally == tallies_.end()) return false;
  if (--tally->count <= 0) tallies_.erase(tally);
  return true;
}

void StateWatch::forget_derived(std::string_view type, WallTime before) {
  std::erase_if(tallies_, [&](const Tally& tally) { return tally.type == type && tally.until < before; });
}

}  // namespace meterd::records
