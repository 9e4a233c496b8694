#include "core/endpoint.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <array>
#include <charconv>

#include "core/text.hpp"

namespace meterd {
namespace {

constexpr std::size_t max_host_length = 253;
constexpr auto nowhere = std::string_view::npos;

bool is_address(int family, const std::string& host) {
  std::array<unsigned char, sizeof(in6_addr)> binary{};
  return inet_pton(family, host.c_str(), binary.data()) == 1;
}

/// A resolver would read 192.168.001.010 as octal and reach another device, so digits must be a plain
/// address.
bool is_name_or_ipv4(const std::string& host) {
  if (host.find_first_not_of("0123456789.") == nowhere) return is_address(AF_INET, host);
  return host.size() <= max_host_length &&
         host.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") == nowhere;
}

std::optional<std::uint16_t> parse_port(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), port);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(port) : std::nullopt;
}

}  // namespace

std::optional<Endpoint> Endpoint::parse(std::string_view text, std::optional<std::uint16_t> default_port) {
  std::optional<std::uint16_t> port = default_port;
  if (const std::size_t colon = text.rfind(':'); colon != nowhere && !text.ends_with(']')) {
    port = parse_port(text.substr(colon + 1));
    text = text.substr(0, colon);
  }
  if (!port) return std::nullopt;
  if (text.starts_with('[') && text.ends_with(']')) {
    const std::string_view host = text.substr(1, text.size() - 2);
    const std::string address = to_lower(host.substr(0, host.find('%')));
    // What follows the address names an interface, whose letter case counts.
    if (is_address(AF_INET6, address))
      return Endpoint{address + std::string(host.substr(address.size())), *port};
  } else if (const std::string host = to_lower(text); is_name_or_ipv4(host)) {
    return Endpoint{host, *port};
  }
  return std::nullopt;
}

std::optional<Endpoint> Endpoint::parse_listen(std::string_view text,
                                               std::optional<std::uint16_t> default_port) {
  if (const auto port = parse_port(text)) return Endpoint{"127.0.0.1", *port};
  return parse(text, default_port);
}

std::string Endpoint::to_string() const {
  return host.find(':') == nowhere ? fmt::format("{}:{}", host, port) : fmt::format("[{}]:{}", host, port);
}

bool Endpoint::is_loopback() const {
  return host == "localhost" || host == "::1" || (host.starts_with("127.") && is_address(AF_INET, host));
}

}  // namespace meterd
