#include "config/reader/slips.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "config/notation.hpp"
#include "config/value_slips.hpp"
#include "config/values.hpp"
#include "config/yaml/encoding.hpp"
#include "config/yaml/wording.hpp"
#include "core/broker_url.hpp"
#include "core/endpoint.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::array<std::int64_t, 17> usual_bauds{300,   600,    1200,   2400,   4800,  9600,
                                                   14400, 19200,  28800,  38400,  56000, 57600,
                                                   76800, 115200, 230400, 460800, 921600};

std::vector<const Node*> items_of(const Node& map, std::string_view key) {
  Faults reported_elsewhere("");
  return as_list(map.find(key), reported_elsewhere);
}

void warn_of_space(const Node* name, Faults& warnings) {
  if (name == nullptr || name->scalar.find(' ') == std::string::npos) return;
  reject(*name, "has a space, which some brokers, such as NATS, refuse in a topic; use '-' or '_'", warnings);
}

bool is_usual(std::int64_t baud) {
  return std::ranges::count(usual_bauds, baud) != 0;
}

void warn_of_baud(const Node* node, Faults& warnings) {
  const auto baud = node != nullptr ? parse_baud(node->scalar) : std::nullopt;
  if (!baud || *baud < usual_bauds.front() || *baud > usual_bauds.back() || is_usual(*baud)) return;
  std::int64_t likely =
      *std::ranges::min_element(usual_bauds, {}, [&](std::int64_t usual) { return std::abs(usual - *baud); });
  if (is_usual(*baud * 10)) likely = *baud * 10;
  if (*baud % 10 == 0 && is_usual(*baud / 10)) likely = *baud / 10;
  reject(*node, fmt::format("is not a usual baud rate; did you mean {}?", likely), warnings);
}

bool is_windows_port(std::string_view lower) {
  if (lower.ends_with(':')) lower.remove_suffix(1);
  return lower.starts_with("\\\\.\\") || (lower.starts_with("com") && parse_digits(lower.substr(3), 10));
}

void warn_of_host(const Node* node, Faults& warnings) {
  if (node == nullptr) return;
  const std::string host = to_lower(node->scalar.substr(0, node->scalar.find(':')));
  const std::vector<std::string_view> labels = split(host, ".");
  const auto is_number = [](std::string_view label) { return parse_digits(label, 10).has_value(); };
  if (is_windows_port(host)) {
    reject(*node, "is a Windows port name; for a serial port, write one such as `serial: /dev/ttyUSB0`",
           warnings);
  } else if (labels.size() == 4 && std::ranges::count_if(labels, is_number) == 3) {
    reject(*node, "has a letter, so it is looked up as a host name; an IP address has only digits", warnings);
  }
}

void warn_of_port(const Node* node, Faults& warnings) {
  if (node == nullptr) return;
  const std::string path = to_lower(trim(node->scalar));
  if (is_windows_port(path)) {
    reject(
        *node,
        "is a Windows port name; on Linux a port has a name such as /dev/ttyUSB0, see `ls /dev/serial/by-id`",
        warnings);
  } else if ((path.starts_with("tty") && path.find('.') == std::string::npos) || path.starts_with("dev/")) {
    reject(*node, "is looked for beside this file; a port's path starts with /dev/", warnings);
  } else if (node->scalar.starts_with("/dev/ttyusb") || node->scalar.starts_with("/dev/ttyacm")) {
    reject(*node, "has small letters where Linux has capitals, as in /dev/ttyUSB0", warnings);
  } else if (path.starts_with('/') &&
             is_usual(parse_integer(path.substr(path.find_last_of(":,") + 1)).value_or(0))) {
    reject(*node, "ends in a baud rate; write that under `baud`", warnings);
  } else if (Endpoint::parse(path, std::nullopt)) {
    reject(*node,
           "looks like a network address; for a converter or a gateway, write `tcp` instead of `serial`",
           warnings);
  }
}

void warn_of_zone(const Node* node, Faults& warnings) {
  if (node == nullptr) return;
  const std::string& name = node->scalar;
  if (!name.starts_with("Etc/GMT") || name.size() < 9 || name[8] == '0') return;
  reject(*node,
         fmt::format("has an inverted sign, and means UTC{}{}; write that, or a name such as Asia/Shanghai",
                     name[7] == '+' ? '-' : '+', name.substr(8)),
         warnings);
}

/// A meter's clock may well keep such a zone, but a site's bills follow the local time.
void warn_of_site_zone(const Node* node, Faults& warnings) {
  warn_of_zone(node, warnings);
  if (node == nullptr) return;
  for (const auto& [fixed, local] : {std::pair("est", "America/New_York"), std::pair("mst", "America/Denver"),
                                     std::pair("gmt", "Europe/London")}) {
    if (to_lower(node->scalar) == fixed)
      reject(*node, fmt::format("has no summer time; if the site has, write a name such as {}", local),
             warnings);
  }
}

void warn_of_previous_names(const Node* node, Faults& warnings) {
  if (node != nullptr && node->scalar.find(',') != std::string::npos)
    reject(*node, "is read as one name; put several in square brackets", warnings);
}

void warn_of_cancelled_parts(const Node& meter, Faults& warnings) {
  const std::vector<const Node*> added = items_of(meter, "plus");
  for (const Node* part : items_of(meter, "minus")) {
    if (!part->scalar.empty() && std::ranges::count(added, part->scalar, &Node::scalar) != 0)
      reject(*part, "is under both plus and minus, so it counts for nothing; remove one", warnings);
  }
}

/// `parts` is a map from names to weights, or a list that may hold such maps.
void warn_of_weights(const Node* parts, Faults& warnings) {
  if (parts == nullptr) return;
  for (const Node& part : parts->items) {
    warn_of_weights(&part, warnings);
    const std::int64_t weight = part.key.empty() ? 0 : parse_integer(part.scalar).value_or(0);
    if (weight < 10 || weight > 100) continue;
    reject(part,
           fmt::format("counts this meter {0} times; write {1} for {0}%, or {0}.0 if you mean that", weight,
                       Decimal(weight, -2).to_string()),
           warnings);
  }
}

void warn_of_prices(const Node& plan, Faults& warnings) {
  const Node* currency = plan.find("currency");
  constexpr auto dear =
      std::to_array<std::string_view>({"eur", "usd", "gbp", "chf", "aud", "cad", "nzd", "€", "£"});
  const bool has_cents = currency != nullptr && std::ranges::count(dear, to_lower(currency->scalar)) != 0;
  for (const Node* period : items_of(plan, "periods")) {
    for (const Node& key : period->items) {
      const std::string name = to_lower(key.key);
      const Decimal price =
          name.ends_with("price") ? Decimal::parse(key.scalar).value_or(Decimal()) : Decimal();
      if (has_cents && price >= Decimal(5))
        reject(key,
               fmt::format("is in {} for one kWh; for cents, write {}", currency->scalar,
                           price.shifted(-2).to_string()),
               warnings);
      if (name == "export_price" && price.is_negative())
        reject(key, "makes export cost money; write what one kWh earns with no minus sign", warnings);
    }
  }
}

void warn_of_broker_port(const Node& node, Faults& warnings) {
  const auto url = BrokerUrl::parse(trim(node.scalar));
  if (!url || url->websocket || url->endpoint.port != (url->tls ? 1883 : 8883)) return;
  reject(node,
         url->tls ? "uses TLS, but port 1883 usually has none; write tcp:// or port 8883"
                  : "does not use TLS, but port 8883 usually needs it; write ssl:// or port 1883",
         warnings);
}

/// Whether what follows a '#' reads as part of a name, as in "Shop #3", rather than as a comment.
bool continues_text(std::string_view after_hash) {
  if (after_hash.empty() || after_hash.front() == '#') return false;
  return after_hash.front() != ' ' || parse_digits(trim(after_hash), 10);
}

void warn_of_cut_text(std::string_view line, int number, Faults& warnings) {
  const std::size_t hash = line.find(" #");
  if (hash == std::string_view::npos || !continues_text(line.substr(hash + 2))) return;
  const std::string_view before = line.substr(0, hash);
  const std::size_t colon = before.rfind(": ");
  if (colon == std::string_view::npos || trim(before).starts_with('#') || before.ends_with(' ')) return;
  const std::string_view value = trim(before.substr(colon + 2));
  if (value.find_first_of("\"'}]") != std::string_view::npos || value.ends_with(',')) return;
  const std::size_t key_start = before.substr(0, colon).find_last_of(" {,") + 1;
  const std::string key = to_lower(before.substr(key_start, colon - key_start));
  const bool is_secret = key == "password" || key == "token";
  if (!is_secret && key != "name" && key != "label" && key != "gateway" && key != "registration") return;
  warnings.add(number, fmt::format("{}: '#' starts a comment, so this is read {}; {}", key,
                                   is_secret ? "only up to there" : "as " + in_quotes(value),
                                   key == "name" ? "leave the '#' out of the name, and put the full text in "
                                                   "quotes under `label`"
                                                 : "put the text in quotes"));
}

}  // namespace

void warn_of_bus_slips(const Node& bus, Faults& warnings) {
  warn_of_port(bus.find("serial"), warnings);
  warn_of_host(bus.find("tcp"), warnings);
  warn_of_baud(bus.find("baud"), warnings);
  for (const Node* meter : items_of(bus, "meters")) {
    warn_of_baud(meter->find("baud"), warnings);
    warn_of_zone(meter->find("clock_zone"), warnings);
    warn_of_previous_names(meter->find("previous_names"), warnings);
  }
}

void warn_of_slips(const Node& root, Faults& warnings) {
  warn_of_value_slips(root, warnings);
  warn_of_site_zone(root.find("timezone"), warnings);
  for (const Node* plan : items_of(root, "time_of_use")) warn_of_prices(*plan, warnings);
  for (const Node* meter : items_of(root, "virtual_meters")) {
    warn_of_cancelled_parts(*meter, warnings);
    for (const char* key : {"plus", "minus"}) warn_of_weights(meter->find(key), warnings);
  }
  for (const Node* bus : items_of(root, "buses")) warn_of_bus_slips(*bus, warnings);
  const Node* mqtt = root.find("mqtt");
  if (mqtt == nullptr) return;
  warn_of_broker_port(*mqtt, warnings);
  for (const Node* url : items_of(*mqtt, "url")) warn_of_broker_port(*url, warnings);
  warn_of_space(root.find("gateway"), warnings);
  warn_of_space(mqtt->find("prefix"), warnings);
  warn_of_space(mqtt->find("discovery_prefix"), warnings);
  for (const Node* bus : items_of(root, "buses")) {
    for (const Node* meter : items_of(*bus, "meters")) warn_of_space(meter->find("name"), warnings);
  }
}

void warn_of_cut_texts(std::string_view content, Faults& warnings) {
  Faults reported_elsewhere("");
  const std::string text = to_clean_text(content, reported_elsewhere).value_or("");
  std::string_view rest = text;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    warn_of_cut_text(line, number, warnings);
  }
}

}  // namespace meterd::config
