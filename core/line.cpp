#include "core/line.hpp"

#include <fmt/core.h>

namespace meterd {

std::string format_address(Protocol protocol, Address address) {
  return is_dlt645(protocol) ? fmt::format("{:012X}", address) : std::to_string(address);
}

Duration LineSettings::wire_time(std::size_t bytes) const {
  const std::int64_t bits =
      static_cast<std::int64_t>(bytes) * (9 + (parity == Parity::none ? 0 : 1) + stop_bits);
  return Duration(((bits * 1'000'000) + baud - 1) / baud);
}

Duration LineSettings::frame_gap() const {
  return baud > 19200 ? Duration(1750) : (wire_time(7) + Duration(1)) / 2;
}

std::string LineSettings::to_string() const {
  return fmt::format("{} 8{}{}", baud, "NEO"[static_cast<int>(parity)], stop_bits);
}

}  // namespace meterd
