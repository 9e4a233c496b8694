// The public words for the enumerations of core/.
#include <array>
#include <cstddef>

#include "core/action.hpp"
#include "core/group.hpp"
#include "core/health.hpp"
#include "core/line.hpp"
#include "core/message.hpp"
#include "core/meter_meta.hpp"
#include "core/text.hpp"

namespace meterd {
namespace {

template <typename Enum, typename... Words>
std::string_view pick(Enum value, Words... words) {
  const std::array<const char*, sizeof...(words)> list{words...};
  return list.at(static_cast<std::size_t>(value));
}

template <typename Enum, std::size_t Count>
std::optional<Enum> parse_among(const std::array<Enum, Count>& all, std::string_view name) {
  const std::string lower = to_lower(name);
  for (const Enum value : all) {
    if (name_of(value) == lower) return value;
  }
  return std::nullopt;
}

}  // namespace

std::string_view name_of(Group group) {
  return pick(group, "live", "io", "energy", "demand", "quality", "extremes", "info", "events", "history",
              "waveforms");
}

std::string_view name_of(Action action) {
  return pick(action, "set_output", "set_clock", "trigger_waveform", "reset_extremes", "reset_demand");
}

std::string_view name_of(Protocol protocol) {
  return is_dlt645(protocol) ? "dlt645" : "modbus";
}

std::string_view name_of(Parity parity) {
  return pick(parity, "none", "even", "odd");
}

std::string_view name_of(Invalid reason) {
  return pick(reason, "not_a_number", "not_available", "no_reply", "bad_encoding", "implausible");
}

std::string_view name_of(Period period) {
  return pick(period, "hour", "day", "month", "freeze");
}

std::string_view name_of(Basis basis) {
  return pick(basis, "counter", "delta");
}

std::string_view name_of(RatioSource source) {
  return pick(source, "meter", "configured", "assumed");
}

std::string_view name_of(MeterState state) {
  return pick(state, "unknown", "online", "offline");
}

std::optional<Group> parse_group(std::string_view name) {
  return parse_among(all_groups, name);
}

std::optional<Action> parse_action(std::string_view name) {
  return parse_among(all_actions, name);
}

}  // namespace meterd
