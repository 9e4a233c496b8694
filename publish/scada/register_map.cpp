#include "publish/scada/register_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <string_view>

#include "core/text.hpp"
#include "wire/codes.hpp"

namespace meterd::scada {
namespace {

namespace modbus = wire::modbus;

constexpr std::string_view live_points = R"(
    voltage_l1 voltage_l2 voltage_l3 voltage_l1_l2 voltage_l2_l3 voltage_l3_l1
    current_l1 current_l2 current_l3 current_n
    active_power active_power_l1 active_power_l2 active_power_l3
    reactive_power reactive_power_l1 reactive_power_l2 reactive_power_l3
    apparent_power apparent_power_l1 apparent_power_l2 apparent_power_l3
    power_factor power_factor_l1 power_factor_l2 power_factor_l3
    frequency voltage_avg voltage_ll_avg current_avg)";

constexpr std::string_view demand_points = R"(
    active_power_demand active_power_import_demand active_power_export_demand
    active_power_demand_max active_power_import_demand_max active_power_export_demand_max)";

constexpr std::string_view quality_points = R"(
    voltage_thd_l1 voltage_thd_l2 voltage_thd_l3 current_thd_l1 current_thd_l2 current_thd_l3)";

constexpr std::string_view energy_points = R"(
    active_energy_import active_energy_export reactive_energy_import reactive_energy_export
    active_energy active_energy_net apparent_energy
    reactive_energy_q1 reactive_energy_q2 reactive_energy_q3 reactive_energy_q4
    active_energy_import_l1 active_energy_import_l2 active_energy_import_l3
    active_energy_export_l1 active_energy_export_l2 active_energy_export_l3)";

constexpr int channels = 16;
constexpr int tariffs = 8;

std::vector<const Point*> named(std::string_view names) {
  std::vector<const Point*> points;
  for (const std::string_view name : split(names, " \n")) points.push_back(point_named(name));
  return points;
}

void add_numbered(std::vector<const Point*>& points, std::string_view stem, int count) {
  for (int number = 1; number <= count; ++number)
    points.push_back(point_named(fmt::format("{}{}", stem, number)));
}

std::vector<Block> build_map() {
  std::vector<const Point*> io;
  add_numbered(io, "input_", channels);
  add_numbered(io, "output_", channels);
  std::vector<const Point*> energy = named(energy_points);
  add_numbered(energy, "active_energy_import_t", tariffs);
  add_numbered(energy, "active_energy_export_t", tariffs);
  add_numbered(energy, "active_energy_t", tariffs);
  return {
      {0, Group::live, Encoding::float32, named(live_points)},
      {200, Group::demand, Encoding::float32, named(demand_points)},
      {300, Group::quality, Encoding::float32, named(quality_points)},
      {400, Group::io, Encoding::word, io},
      {1000, Group::energy, Encoding::millionths, energy},
      {2000, Group::energy, Encoding::float64, energy},
  };
}

std::uint64_t encode(Encoding encoding, const Decimal* value) {
  constexpr std::uint64_t no_float32 = 0x7FC00000;
  constexpr std::uint64_t no_float64 = 0x7FF8000000000000;
  constexpr std::uint64_t no_integer = 0x8000000000000000;
  constexpr std::uint64_t no_word = 0xFFFF;
  constexpr Decimal too_many_millionths(9, 12);
  switch (encoding) {
    case Encoding::float32:
      return value == nullptr ? no_float32
                              : std::bit_cast<std::uint32_t>(static_cast<float>(value->to_double()));
    case Encoding::float64:
      return value == nullptr ? no_float64 : std::bit_cast<std::uint64_t>(value->to_double());
    case Encoding::millionths:
      if (value == nullptr || value->abs() >= too_many_millionths) return no_integer;
      return static_cast<std::uint64_t>(value->shifted(6).to_integer());
    case Encoding::word: break;
  }
  return value == nullptr ? no_word : static_cast<std::uint16_t>(value->to_integer());
}

Bytes read_registers(const Block& block, const Reading& reading, const wire::Request& request) {
  Bytes data;
  const std::uint32_t first = request.address - block.start;
  for (std::uint32_t offset = first; offset < first + request.count; ++offset) {
    const Point* point = block.points[offset / block.width()];
    const std::uint32_t words_after = block.width() - 1 - (offset % block.width());
    const std::uint64_t bits =
        encode(block.encoding, find_entry(reading.values, point)) >> (16 * words_after);
    data.push_back(static_cast<std::uint8_t>(bits >> 8));
    data.push_back(static_cast<std::uint8_t>(bits));
  }
  return data;
}

/// What the block shows, or null if that would be stale. A group that the meter does not give is all markers.
const Reading* shown_reading(const MeterSnapshot& meter, Group group, SteadyTime now) {
  static const Reading nothing;
  if (const MessagePtr message = meter.fresh(group, now)) return message->reading();
  const bool expected = std::ranges::any_of(meter.meta->model->points, [&](const PointMeta& point) {
    return point.group == group && meter.meta->provides(point);
  });
  const bool alive =
      std::ranges::any_of(all_groups, [&](Group other) { return meter.fresh(other, now) != nullptr; });
  return alive && !expected ? &nothing : nullptr;
}

}  // namespace

std::uint32_t Block::width() const {
  if (encoding == Encoding::word) return 1;
  return encoding == Encoding::float32 ? 2 : 4;
}

const std::vector<Block>& register_map() {
  static const std::vector<Block> map = build_map();
  return map;
}

wire::Reply answer(const MeterSnapshot& meter, const wire::Request& request, SteadyTime now) {
  if (request.function != modbus::read_holding_registers &&
      request.function != modbus::read_input_registers) {
    return refusal(modbus::illegal_function);
  }
  const auto block = std::ranges::find_if(register_map(), [&](const Block& candidate) {
    return request.address >= candidate.start && request.address + request.count <= candidate.end();
  });
  if (block == register_map().end()) return refusal(modbus::illegal_address);
  const Reading* reading = shown_reading(meter, block->group, now);
  if (reading == nullptr) return refusal(modbus::gateway_no_reply);

  wire::Reply reply;
  reply.outcome = wire::Outcome::ok;
  reply.data = read_registers(*block, *reading, request);
  return reply;
}

wire::Reply refusal(std::uint8_t exception) {
  wire::Reply reply;
  reply.outcome = wire::Outcome::refused;
  reply.code = exception;
  return reply;
}

}  // namespace meterd::scada
