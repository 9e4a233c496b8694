#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <set>
#include <string_view>

#include "config/values.hpp"
#include "core/zone.hpp"
#include "emulator/fault.hpp"

/// Values of the emulator's file. Each `as_` function adds a fault and returns nothing if the node is faulty.
namespace meterd::emulator {

inline constexpr Duration ten_years = std::chrono::days(3653);

/// What all parts of a file are read against.
struct Setting {
  WallTime start;
  Zone timezone;
};

using config::assign;

std::optional<double> as_number(const config::Node& node, double min, double max, config::Faults& faults);
std::optional<double> read_number(config::MapReader& map, std::string_view key, double min, double max);
/// From 0 for "l1".
std::optional<int> as_phase(const config::Node& node, config::Faults& faults);
/// A duration that may have a sign.
std::optional<std::chrono::milliseconds> as_offset(const config::Node& node, config::Faults& faults);
/// A date and time, or an offset from the start.
std::optional<WallTime> read_time(config::MapReader& map, std::string_view key, const Setting& setting);
std::optional<std::set<int>> as_channels(const config::Node& node, config::Faults& faults);
/// The keys `after`, `for` and `every`.
Window read_window(config::MapReader& map);

}  // namespace meterd::emulator
