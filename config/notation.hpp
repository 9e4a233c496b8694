#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "core/ratio.hpp"
#include "core/zone.hpp"

/// Values as people copy them from nameplates and manuals. Each gives nothing for a text that is not such a
/// value, or that could mean two.
namespace meterd::config {

/// "20", "100/5", "100A/5A", "10kV/100V" or "10/0.1kV". `unit` is 'a' or 'v' if only that one may be written.
std::optional<Ratio> parse_ratio(std::string_view text, std::optional<char> unit = std::nullopt);

/// For a number such as 1.500 anywhere in `text`, which many countries write for 1500: "has 1.500, but…".
/// Empty if there is none.
std::string doubt_about_dots(std::string_view text);

/// Why a ratio was probably not meant as it reads, or empty. For commands that act on it at once.
std::string doubt_about_ratio(std::string_view text, Ratio ratio);

/// A Modbus register as a manual numbers it.
struct ManualRegister {
  std::string_view table;  ///< "input" or "holding"
  std::uint32_t address = 0;
};

/// "30001", "400001", "4x0001" or "4:0001".
std::optional<ManualRegister> parse_manual_register(std::string_view text);

/// "Europe/Berlin" in any letter case, "+08:00", or "UTC+8", which is ahead of UTC.
std::optional<Zone> parse_zone(std::string_view text);

/// "9600", "9600 bps" or "19.2k".
std::optional<std::int64_t> parse_baud(std::string_view text);

/// What to tell someone who names a model that is none of `models`. It suggests one only for a slip of the
/// keys, since a name with other digits is another meter.
std::string no_driver_for(std::string_view name, std::span<const std::string> models);

}  // namespace meterd::config
