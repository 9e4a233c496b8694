#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "wire/links.hpp"

namespace meterd::wire {
namespace {

constexpr std::size_t longest_host = 253;

bool is_host_name(std::string_view host) {
  const auto allowed = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' ||
           c == '-' || c == '_';
  };
  return !host.empty() && host.size() <= longest_host && std::ranges::all_of(host, allowed);
}

bool is_ipv6(std::string_view host) {
  in6_addr address{};
  const std::string without_zone(host.substr(0, host.find('%')));
  return inet_pton(AF_INET6, without_zone.c_str(), &address) == 1;
}

[[noreturn]] void refuse(std::string_view text, std::string_view reason) {
  throw UsageError(
      fmt::format("'{}' {}: write HOST:PORT, as in 192.0.2.10:502 or [2001:db8::1]:502", text, reason));
}

std::uint16_t parse_port(std::string_view text, std::string_view digits) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), port);
  if (error != std::errc() || end != digits.data() + digits.size())
    refuse(text, "needs a port of at most 65535");
  return port;
}

}  // namespace

std::string Endpoint::to_string() const {
  if (host.find(':') != std::string::npos) return fmt::format("[{}]:{}", host, port);
  return fmt::format("{}:{}", host, port);
}

Endpoint parse_endpoint(std::string_view text, std::optional<std::uint16_t> default_port) {
  text = trim(text);
  const bool bracketed = text.starts_with('[');
  const std::size_t end = std::min(text.find(bracketed ? ']' : ':'), text.size());
  const std::string_view host = bracketed ? text.substr(1, end - 1) : text.substr(0, end);
  if (is_ipv6(text)) refuse(text, "needs brackets around its IPv6 address");
  if (bracketed ? end == text.size() || !is_ipv6(host) : !is_host_name(host))
    refuse(text, "has no valid host");

  const std::string_view rest = text.substr(bracketed ? end + 1 : end);
  if (rest.empty() && default_port) return {std::string(host), *default_port};
  if (!rest.starts_with(':')) refuse(text, "has no port");
  return {std::string(host), parse_port(text, rest.substr(1))};
}

}  // namespace meterd::wire
