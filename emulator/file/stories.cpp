#include "emulator/file/stories.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "config/values.hpp"
#include "config/yaml/wording.hpp"
#include "emulator/life/abilities.hpp"

namespace meterd::emulator {
namespace {

using namespace std::chrono_literals;
using config::Faults;
using config::MapReader;
using config::Node;

constexpr std::size_t most_items = 1000;

template <typename Change>
Story read_contact(MapReader& map) {
  Change change;
  assign(change.channel, map.integer("channel", 1, 999));
  change.closed = map.choice<bool>("state", {"open", "closed"});
  return change;
}

template <typename Excursion>
Story read_excursion(MapReader& map, double lowest, double highest) {
  Excursion excursion;
  assign(excursion.phase, read(map, "phase", as_phase));
  assign(excursion.duration, map.duration("for", 1ms, ten_years));
  assign(excursion.level, read_number(map, "level", lowest, highest));
  return excursion;
}

template <typename Spell>
Story read_spell(MapReader& map) {
  Spell spell;
  assign(spell.duration, map.duration("for", 1ms, ten_years));
  return spell;
}

Story read_load_change(MapReader& map) {
  map.require("level");
  return LoadChange{read_number(map, "level", 0, 2).value_or(1)};
}

Story read_clock_change(MapReader& map) {
  map.require("by");
  return ClockChange{read(map, "by", as_offset).value_or(0ms)};
}

Story read_ratio_change(MapReader& map) {
  if (map.get("pt") == nullptr) map.require("ct");
  return RatioChange{read(map, "pt", config::as_ratio), read(map, "ct", config::as_ratio)};
}

Story read_near_rollover(MapReader& map) {
  NearRollover rollover;
  assign(rollover.point, map.text("point"));
  assign(rollover.margin, read_number(map, "margin", 0, 1000));
  return rollover;
}

Story read_recording(MapReader& map) {
  return Recording{map.choice<bool>("quantity", {"voltage", "current"}).value_or(false) ? "current"
                                                                                        : "voltage"};
}

struct StoryType {
  const char* name;
  Story (*read)(MapReader&);
};

constexpr auto story_types = std::to_array<StoryType>({
    {"input", read_contact<InputChange>},
    {"output", read_contact<OutputChange>},
    {"overload", [](MapReader& map) { return read_excursion<Overload>(map, 1, 4); }},
    {"voltage_sag", [](MapReader& map) { return read_excursion<VoltageSag>(map, 0, 0.95); }},
    {"power_cut", read_spell<PowerCut>},
    {"load_change", read_load_change},
    {"clock_change", read_clock_change},
    {"ratio_change", read_ratio_change},
    {"near_rollover", read_near_rollover},
    {"replace_meter", [](MapReader&) -> Story { return Replacement{}; }},
    {"clear_energy", [](MapReader&) -> Story { return Clear::energy; }},
    {"clear_demand", [](MapReader&) -> Story { return Clear::demand; }},
    {"clear_extremes", [](MapReader&) -> Story { return Clear::extremes; }},
    {"clear_logs", [](MapReader&) -> Story { return Clear::logs; }},
    {"programming", read_spell<Programming>},
    {"recording", read_recording},
});

/// The index of an item's `type`. The other keys depend on it, so they are not looked at without it.
std::optional<std::size_t> type_of(const Node& item, const std::vector<std::string>& names, Faults& faults) {
  if (const Node* type = item.find("type")) return config::as_choice(*type, names, faults);
  config::complain(item, fmt::format("an item has no type; write it as {{type: {}}}", names.front()), faults);
  return std::nullopt;
}

std::vector<const Node*> limited_list(MapReader& map, std::string_view key) {
  std::vector<const Node*> items = map.list(key);
  if (items.size() <= most_items) return items;
  config::complain(*map.get(key), fmt::format("too many: the limit is {}; use 'every'", most_items),
                   map.faults());
  return {};
}

std::optional<Scripted> read_story(const Node& item, const Setting& setting, Faults& faults) {
  constexpr int most_repeats = 10'000;
  std::vector<std::string> names;
  names.reserve(story_types.size());
  for (const StoryType& type : story_types) names.emplace_back(type.name);
  const auto type = type_of(item, names, faults);
  if (!type) return std::nullopt;

  MapReader map(item, faults);
  map.get("type");
  Scripted scripted{story_types[*type].read(map), read_time(map, "at", setting).value_or(setting.start)};
  assign(scripted.every, map.duration("every", 100ms, ten_years));
  if (setting.start - scripted.at > 800 * 24h) {
    config::reject(*map.get("at"), "is too long ago; the limit is 800 days before the start", faults);
  } else if (scripted.every > 0s && (setting.start - scripted.at) / scripted.every > most_repeats) {
    config::reject(*map.get("every"),
                   fmt::format("repeats it more than {} times before the start; begin later", most_repeats),
                   faults);
  }
  return scripted;
}

void read_fault_details(MapReader& map, const drivers::Driver* driver, Fault& fault) {
  using enum FaultKind;
  const FaultKind kind = fault.kind;
  if (kind == exception) assign(fault.code, map.integer("code", 1, 255));
  if (kind == late_reply || kind == duplicate_reply || kind == bursts)
    fault.delay = map.duration("delay", 0s, 10min);
  if (kind == bursts) assign(fault.size, map.integer("size", 1, 256));
  if (kind == counter_dip || kind == counter_spike)
    fault.amount = read_number(map, "amount", 0, 1'000'000'000);
  if (kind < nan) return;
  assign(fault.point, map.text("point"));
  const auto has_point = [&](const drivers::Map& one) { return one.find(fault.point) != nullptr; };
  if (driver != nullptr && !fault.point.empty() && std::ranges::none_of(driver->maps, has_point)) {
    config::reject(*map.get("point"),
                   fmt::format("is not a point of {0}; `meterd models {0}` lists them", driver->model),
                   map.faults());
  }
}

}  // namespace

std::vector<Scripted> read_stories(MapReader& meter, const Setting& setting, const drivers::Driver* driver,
                                   std::optional<bool> dlt645) {
  std::vector<Scripted> stories;
  for (const Node* item : limited_list(meter, "stories")) {
    std::optional<Scripted> scripted = read_story(*item, setting, meter.faults());
    if (!scripted || driver == nullptr) continue;
    if (auto* rollover = std::get_if<NearRollover>(&scripted->story)) rollover->dlt645 = dlt645;
    const std::string objection = objection_to(scripted->story, *driver);
    if (!objection.empty()) meter.faults().add(*item, objection);
    stories.push_back(std::move(*scripted));
  }
  return stories;
}

std::vector<Fault> read_faults(MapReader& owner, const drivers::Driver* driver) {
  std::vector<Fault> all;
  for (const Node* item : limited_list(owner, "faults")) {
    const auto type = type_of(*item, fault_names(), owner.faults());
    if (!type) continue;
    MapReader map(*item, owner.faults());
    map.get("type");
    Fault fault{.kind = static_cast<FaultKind>(*type), .window = read_window(map)};
    assign(fault.rate, read_number(map, "rate", 0, 1));
    if (const auto times = map.integer("times", 1, 1'000'000'000)) fault.times = static_cast<int>(*times);
    read_fault_details(map, driver, fault);
    all.push_back(std::move(fault));
  }
  return all;
}

}  // namespace meterd::emulator
