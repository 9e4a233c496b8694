#pragma once

#include <cstdint>

#include "config/yaml.hpp"
#include "drivers/driver.hpp"
#include "drivers/format/scope.hpp"

namespace meterd::drivers::format {

inline constexpr std::int64_t max_slots = 1000;

LogDef read_log(const config::Node& node, Scope& scope);
HistoryDef read_history(const config::Node& node, Scope& scope);
WaveformDef read_waveforms(const config::Node& node, Scope& scope);

}  // namespace meterd::drivers::format
