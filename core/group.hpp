#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "core/time.hpp"

namespace meterd {

/// One word for a poll rate, a topic and a command-line selection. The numbers are stored: never reorder.
enum class Group : std::uint8_t {
  live,
  io,
  energy,
  demand,
  quality,
  extremes,
  info,
  events,
  history,
  waveforms
};

inline constexpr std::array all_groups{Group::live,    Group::io,       Group::energy, Group::demand,
                                       Group::quality, Group::extremes, Group::info,   Group::events,
                                       Group::history, Group::waveforms};

/// Whether the group's messages are the meter's present values, rather than records that it keeps.
constexpr bool holds_readings(Group group) {
  return group < Group::events;
}

std::string_view name_of(Group group);
std::optional<Group> parse_group(std::string_view name);
Duration default_interval(Group group);

/// One `T` for each group.
template <typename T>
struct PerGroup {
  std::array<T, all_groups.size()> items{};

  T& operator[](Group group) { return items[static_cast<std::size_t>(group)]; }
  const T& operator[](Group group) const { return items[static_cast<std::size_t>(group)]; }
  friend bool operator==(const PerGroup&, const PerGroup&) = default;
};

}  // namespace meterd
