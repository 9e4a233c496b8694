#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace meterd {

struct Endpoint {
  std::string host;  ///< a name in lower case, or an address without brackets
  std::uint16_t port = 0;

  /// Reads "host:502", "[::1]:502" or, given a default port, a host alone. Port 0 is read too.
  static std::optional<Endpoint> parse(std::string_view text, std::optional<std::uint16_t> default_port = {});
  /// Where to listen: as `parse`, but a port alone means loopback.
  static std::optional<Endpoint> parse_listen(std::string_view text,
                                              std::optional<std::uint16_t> default_port = {});

  /// The form that `parse` reads.
  std::string to_string() const;
  bool is_loopback() const;

  friend bool operator==(const Endpoint&, const Endpoint&) = default;
};

}  // namespace meterd
