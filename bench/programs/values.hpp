#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

/// What the fleet's meters show. It depends only on the meter and the second, so the subscriber can check it.
namespace meterd::bench {

struct LivePoint {
  std::string_view name;
  double typical = 0;  ///< in the register
  int scale = 1;       ///< from the register's unit to the published one
};

/// Meter n is at this IPv4 address plus n: 127.1.0.0 and up.
constexpr std::uint32_t first_address = 0x7F010000;

/// An apm5's live values are floats with the high word first, in this order from this register on.
constexpr int first_live_register = 0x2000;
constexpr std::array<LivePoint, 49> live_points{{{"voltage_l1", 230},
                                                 {"voltage_l2", 230},
                                                 {"voltage_l3", 230},
                                                 {"voltage_l1_l2", 399},
                                                 {"voltage_l2_l3", 399},
                                                 {"voltage_l3_l1", 399},
                                                 {"current_l1", 118},
                                                 {"current_l2", 104},
                                                 {"current_l3", 110},
                                                 {"current_n", 14},
                                                 {"active_power_l1", 24, 1000},
                                                 {"active_power_l2", 22, 1000},
                                                 {"active_power_l3", 23, 1000},
                                                 {"active_power", 69, 1000},
                                                 {"reactive_power_l1", 12, 1000},
                                                 {"reactive_power_l2", 10, 1000},
                                                 {"reactive_power_l3", 11, 1000},
                                                 {"reactive_power", 33, 1000},
                                                 {"apparent_power_l1", 27, 1000},
                                                 {"apparent_power_l2", 24, 1000},
                                                 {"apparent_power_l3", 25, 1000},
                                                 {"apparent_power", 76, 1000},
                                                 {"power_factor_l1", 0.9},
                                                 {"power_factor_l2", 0.9},
                                                 {"power_factor_l3", 0.9},
                                                 {"power_factor", 0.9},
                                                 {"frequency", 50},
                                                 {"voltage_avg", 230},
                                                 {"voltage_ll_avg", 399},
                                                 {"current_avg", 111},
                                                 {"voltage_unbalance", 0.14},
                                                 {"current_unbalance", 3.1},
                                                 {"voltage_zero_sequence", 0.3},
                                                 {"current_zero_sequence", 4.6},
                                                 {"power_angle_l1", 25},
                                                 {"power_angle_l2", 24},
                                                 {"power_angle_l3", 26},
                                                 {"voltage_angle_l1", 1},
                                                 {"voltage_angle_l2", 120},
                                                 {"voltage_angle_l3", 240},
                                                 {"current_angle_l1", 25},
                                                 {"current_angle_l2", 144},
                                                 {"current_angle_l3", 265},
                                                 {"temperature", 30},
                                                 {"temperature_1", 31},
                                                 {"temperature_2", 33},
                                                 {"temperature_3", 35},
                                                 {"temperature_4", 36},
                                                 {"leakage_current", 0.011}}};
constexpr int live_registers = 2 * live_points.size();

/// Within 1% of the typical value, and random in all its lower bits: no meter is harder to compress.
inline float value_of(std::uint32_t meter, std::int64_t second, std::size_t point) {
  auto bits = (static_cast<std::uint64_t>(second) << 26U) ^ (std::uint64_t{meter} << 6U) ^ point;
  // The finaliser of SplitMix64.
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EB;
  const double noise = static_cast<std::int32_t>(bits >> 32U) / 2147483648.0;
  return static_cast<float>(live_points[point].typical * (1 + (noise / 100)));
}

}  // namespace meterd::bench
