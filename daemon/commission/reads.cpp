#include "daemon/commission/reads.hpp"

#include <algorithm>

#include "wire/codes.hpp"

namespace meterd::commission {

drivers::Span span_read_by(const drivers::Map& map, const wire::Request& request) {
  using drivers::Table;
  if (is_dlt645(map.protocol)) return {Table::identifier, request.address, 1};
  switch (request.function) {
    case wire::modbus::read_coils: return {Table::coil, request.address, request.count};
    case wire::modbus::read_inputs: return {Table::discrete, request.address, request.count};
    case wire::modbus::read_input_registers: return {Table::input, request.address, request.count};
    default: return {Table::holding, request.address, request.count};
  }
}

bool is_secret(const drivers::Map& map, drivers::Span span) {
  if (map.input_is_holding && span.table == drivers::Table::input) span.table = drivers::Table::holding;
  return std::ranges::any_of(map.secret, [&](const drivers::Span& secret) { return secret.overlaps(span); });
}

}  // namespace meterd::commission
