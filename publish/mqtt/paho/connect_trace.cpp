#include "publish/mqtt/paho/connect_trace.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <system_error>
#include <utility>

namespace meterd::mqtt {
namespace {

constexpr std::string_view unknown_host = "the host name cannot be resolved; check mqtt.url and the DNS";
constexpr std::string_view wrong_host =
    "the broker's TLS certificate is not for this host name; put a name that it was issued for in mqtt.url";
constexpr std::string_view bad_key_pair =
    "the client certificate cannot be loaded; mqtt.cert_file and mqtt.key_file must be a readable, matching "
    "pair in PEM format, with no passphrase";

constexpr std::array<std::pair<std::string_view, std::string_view>, 10> causes{{
    {"getaddrinfo failed", unknown_host},
    {"is not a valid IP address", unknown_host},
    {"rc from X509_check_ip_asc is 0", wrong_host},
    {"rc from X509_check_ip_asc is -", wrong_host},
    {"alert write:fatal:certificate expired",
     "the broker's TLS certificate has expired; renew it, or check this machine's clock"},
    {"alert write:fatal:bad certificate",
     "the broker's TLS certificate is not valid, or not yet; check this machine's clock"},
    {"certificate verify failed",
     "the broker's TLS certificate is not trusted; set mqtt.ca_file to the authority that issued it"},
    {"SSL_CTX_load_verify_locations", "mqtt.ca_file cannot be read as a certificate in PEM format"},
    {"SSL_CTX_use_certificate_chain_file", bad_key_pair},
    {"SSL_CTX_use_PrivateKey_file", bad_key_pair},
}};

bool contains(std::string_view line, std::string_view part) {
  return line.find(part) != std::string_view::npos;
}

std::optional<int> number_after(std::string_view line, std::string_view lead) {
  const std::size_t start = line.rfind(lead);
  if (start == std::string_view::npos) return std::nullopt;
  line.remove_prefix(start + lead.size());
  int number = 0;
  if (std::from_chars(line.data(), line.data() + line.size(), number).ec != std::errc()) return std::nullopt;
  return number;
}

/// The codes below 128 are those of MQTT 3.1.1.
std::string explain_connack(int code, const Options& options) {
  switch (code) {
    case 0x01:
    case 0x84:
      return fmt::format("the broker does not speak this version of MQTT; try mqtt.version: {}",
                         options.version == Version::v5 ? "3.1.1" : "5");
    case 0x02:
    case 0x85: return "the broker rejects the client id; set mqtt.client_id";
    case 0x04:
    case 0x05:
    case 0x86:
    case 0x87:
      if (options.username.empty()) return "not authorized: the broker wants mqtt.username and a password";
      return fmt::format("not authorized: the broker rejects the user name \"{}\" or its password",
                         options.username);
    case 0x03:
    case 0x88:
    case 0x89: return "the broker says that it is unavailable";
    case 0x9A:
    case 0x9B: return "the broker does not offer retained messages and QoS 1, which meterd needs";
    default: return fmt::format("the broker refuses the connection with reason code 0x{:02X}", code);
  }
}

}  // namespace

void ConnectTrace::read(std::string_view line) {
  for (const auto& [sign, cause] : causes) {
    if (cause_.empty() && contains(line, sign)) cause_ = cause;
  }
  if (!outcome_ && (contains(line, "< Socket_new:") || contains(line, "< MQTTClient_waitfor:"))) {
    const std::optional<int> result = number_after(line, "(");
    if (result != EINPROGRESS) outcome_ = result;
  }
  if (contains(line, "read server certificate request")) asked_for_certificate_ = true;
  if (contains(line, "-> CONNECT")) sent_connect_ = true;
}

std::optional<int> ConnectTrace::socket_in(std::string_view line) {
  return number_after(line, "New socket ");
}

std::string ConnectTrace::explain(int code, const Options& options, bool tls) const {
  if (!cause_.empty()) return cause_;
  if (code > 0 && sent_connect_) return explain_connack(code, options);
  if (asked_for_certificate_) {
    return options.cert_file.empty()
               ? "the broker wants a client certificate; set mqtt.cert_file and mqtt.key_file"
               : "the broker hung up, perhaps because it does not accept the client certificate";
  }
  if (!sent_connect_) return explain_transport(tls);
  return fmt::format("no MQTT answer; check the port, {}and whether the broker needs mqtt.version: {}",
                     tls ? "" : "whether it needs ssl://, ", options.version == Version::v5 ? "3.1.1" : "5");
}

std::string ConnectTrace::explain_transport(bool tls) const {
  const int outcome = outcome_.value_or(-1);
  if (outcome == 0 && tls) return "the TLS handshake failed; check that this port speaks TLS";
  return fmt::format("{}; check that the broker is running, and the host and port in mqtt.url",
                     outcome > 0 ? std::generic_category().message(outcome) : "no answer");
}

}  // namespace meterd::mqtt
