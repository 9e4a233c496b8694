#include "config/flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "config/reader/buses.hpp"
#include "config/reader/site.hpp"
#include "config/reader/slips.hpp"
#include "config/value_slips.hpp"
#include "core/error.hpp"
#include "core/log.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

using Scope = Flag::Scope;
using Texts = std::vector<std::string>;

struct FlagKey {
  Scope scope;
  std::string_view key;
  std::string_view placeholder;  ///< empty for a switch; ends in "..." if it may be repeated
  std::string_view help;
};

constexpr auto flag_keys = std::to_array<FlagKey>({
    {Scope::meter, "model", "MODEL", "The meter's model; 'meterd models' lists them"},
    {Scope::bus, "serial", "DEVICE", "The serial port, such as /dev/ttyUSB0"},
    {Scope::bus, "tcp", "HOST:PORT", "The meter or converter on the network"},
    {Scope::bus, "listen", "HOST:PORT", "Wait there for a converter that dials in"},
    {Scope::bus, "registration", "ID",
     "With --listen: what the converter sends first, as text or hex:9CA525"},
    {Scope::bus, "heartbeat", "TEXT", "With --listen: what it sends to keep the connection"},
    {Scope::meter, "address", "ADDRESS", "The Modbus slave address, or the DL/T 645 number on the nameplate"},
    {Scope::meter, "protocol", "NAME", "modbus or dlt645 (default: the model's first)"},
    {Scope::meter, "groups", "GROUP...",
     "What to read: live, io, energy, demand, quality, extremes, info, events, history, waveforms"},
    {Scope::bus, "framing", "KIND",
     "On the network: tcp for Modbus TCP (default), serial for a transparent converter"},
    {Scope::bus, "baud", "RATE", "The line's speed (default: the factory setting)"},
    {Scope::bus, "parity", "PARITY", "none, even or odd (default: the factory setting)"},
    {Scope::bus, "stop_bits", "N", "1 or 2 (default: the factory setting)"},
    {Scope::bus, "rs485", "", "Let the kernel switch the port's RS-485 transmitter"},
    {Scope::bus, "echo", "MODE", "Whether the adapter echoes requests: auto (default), true or false"},
    {Scope::bus, "timeout", "DURATION", "How long to wait for a reply, on top of wire time (default: 1s)"},
    {Scope::bus, "delay", "DURATION", "A pause before each request"},
    {Scope::bus, "address_delay", "DURATION", "A pause after traffic to another address"},
    {Scope::bus, "preamble", "N", "DL/T 645 wake-up bytes (default: 4)"},
    {Scope::bus, "max_registers", "N", "The longest Modbus read (default: the model's limit)"},
    {Scope::bus, "connect_delay", "DURATION", "A pause before a connection's first request"},
    {Scope::bus, "reconnect", "WHEN", "never (default), each_poll or each_request"},
    {Scope::bus, "ignore_transaction_id", "", "Accept Modbus TCP replies that carry another transaction id"},
    {Scope::bus, "ignore_length", "", "Accept Modbus TCP replies whose header has a wrong length"},
    {Scope::bus, "swapped_crc", "", "Accept Modbus RTU replies whose CRC has its bytes swapped"},
    {Scope::meter, "name", "NAME", "The meter's name in the output (default: its model)"},
    {Scope::meter, "label", "TEXT", "Free text for display"},
    {Scope::meter, "ct", "RATIO", "The true current transformer ratio, such as 20 or 100/5"},
    {Scope::meter, "pt", "RATIO", "The true voltage transformer ratio, such as 10000/100"},
    {Scope::meter, "wiring", "KIND", "3p4w, 3p3w, 1p2w or 1p3w (default: as the meter says)"},
    {Scope::meter, "reversed", "", "It is mounted backwards: turn signs, and exchange import and export"},
    {Scope::meter, "word_order", "ORDER", "high_first or low_first (default: the model's)"},
    {Scope::meter, "max_power", "POWER", "The most that can flow on the primary side, such as 500kW"},
    {Scope::meter, "clock_zone", "ZONE",
     "The zone or offset of the meter's clock (default: the standard offset of --timezone)"},
    {Scope::meter, "password", "DIGITS", "The meter's password for DL/T 645 writes"},
    {Scope::meter, "ignore_unit_id", "", "Accept Modbus TCP replies that carry another unit id"},
    {Scope::meter, "verify_model", "BOOLEAN", "false: read the meter even if it seems to be another model"},
    {Scope::meter, "keep_clock", "",
     "Keep the meter's clock right. Only the daemon does, with `allow: [set_clock]`"},
    {Scope::meter, "include", "PATTERN...", "Only the points that fit, such as 'voltage_*'"},
    {Scope::meter, "exclude", "PATTERN...", "Leave out the points that fit"},
    {Scope::meter, "poll", "GROUP=DURATION...", "A group's poll interval, such as live=5s"},
    {Scope::site, "timezone", "ZONE", "The site's time zone (default: the system's)"},
    {Scope::site, "drivers", "DIRECTORY...", "A directory of driver files"},
});

Flag make_flag(const FlagKey& from) {
  Flag flag{std::string(from.key),  "",         std::string(from.placeholder),
            std::string(from.help), from.scope, false};
  flag.names = flag.key == "groups" ? "--group,--groups" : "--" + flag.key;
  if (flag.key.find('_') != std::string::npos) {
    std::string dashed = flag.names;
    std::ranges::replace(dashed, '_', '-');
    flag.names += "," + dashed;
  }
  if (flag.placeholder.ends_with("...")) {
    flag.placeholder.resize(flag.placeholder.size() - 3);
    flag.value = Texts();
  } else if (!flag.placeholder.empty()) {
    flag.value = std::optional<std::string>();
  }
  return flag;
}

Node scalar(int line, std::string_view key, std::string_view text) {
  return {Node::Kind::scalar, line, std::string(key), std::string(text)};
}

/// The "line" of a flag's node is its place among the flags, from 1.
Node node_of(const Flag& flag, int line) {
  if (std::holds_alternative<bool>(flag.value)) return scalar(line, flag.key, "true");
  if (const auto* text = std::get_if<std::optional<std::string>>(&flag.value))
    return scalar(line, flag.key, text->value_or(""));

  Node node{flag.key == "poll" ? Node::Kind::map : Node::Kind::list, line, flag.key};
  for (const std::string& text : std::get<Texts>(flag.value)) {
    for (const std::string_view item : split(text, flag.key == "drivers" ? "" : ",")) {
      const std::size_t equals = node.kind == Node::Kind::map ? item.find('=') : std::string_view::npos;
      if (equals != std::string_view::npos) {
        node.items.push_back(scalar(line, item.substr(0, equals), item.substr(equals + 1)));
      } else {
        node.items.push_back(scalar(line, node.kind == Node::Kind::map ? item : "", item));
      }
    }
  }
  return node;
}

Node map_of(const std::vector<Flag>& flags, Scope scope) {
  Node map{Node::Kind::map};
  int line = 0;
  for (const Flag& flag : flags) {
    ++line;
    if (flag.scope == scope && flag.given()) map.items.push_back(node_of(flag, line));
  }
  return map;
}

void add_list_of_one(Node& map, const std::string& key, Node item) {
  map.items.push_back({Node::Kind::list, 0, key});
  map.items.back().items.push_back(std::move(item));
}

/// With the flag's name where a file would have its line.
Texts report(const Faults& faults, const std::vector<Flag>& flags) {
  Texts lines;
  for (auto& [line, text] : faults.sorted()) {
    if (line > 0) {
      const Flag& flag = flags.at(line - 1);
      if (text.starts_with(flag.key + ": ")) text.erase(0, flag.key.size() + 2);
      text = fmt::format("{}: {}", flag.names.substr(0, flag.names.find(',')), text);
    }
    lines.push_back(std::move(text));
  }
  return lines;
}

void throw_if_any(const Texts& faults) {
  if (!faults.empty()) throw UsageError(join(faults, "\n"));
}

Texts missing_place(const Node& bus) {
  const auto is_given = [&](const char* key) { return bus.find(key) != nullptr; };
  if (std::ranges::count_if(std::array{"serial", "tcp", "listen"}, is_given) == 1) return {};
  return {
      "give either --serial DEVICE or --tcp HOST:PORT, or --listen HOST:PORT for a converter that dials in"};
}

}  // namespace

bool Flag::given() const {
  if (const auto* on = std::get_if<bool>(&value)) return *on;
  if (const auto* texts = std::get_if<Texts>(&value)) return !texts->empty();
  return std::get<std::optional<std::string>>(value).has_value();
}

std::vector<Flag> site_flags() {
  std::vector<Flag> flags;
  flags.reserve(flag_keys.size());
  for (const FlagKey& key : flag_keys) flags.push_back(make_flag(key));
  return flags;
}

std::vector<Flag> bus_flags() {
  std::vector<Flag> flags = site_flags();
  std::erase_if(flags, [](const Flag& flag) { return flag.scope == Scope::meter; });
  return flags;
}

Site site_from_flags(const std::vector<Flag>& flags, Models& models) {
  Node meter = map_of(flags, Scope::meter);
  Node bus = map_of(flags, Scope::bus);
  Node root = map_of(flags, Scope::site);
  Texts missing = missing_place(bus);
  if (meter.find("model") == nullptr) missing.emplace_back("--model is required; 'meterd models' lists them");
  if (meter.find("address") == nullptr) missing.emplace_back("--address is required; 'meterd scan' finds it");
  throw_if_any(missing);

  const bool named = meter.find("name") != nullptr;
  if (!named) meter.items.push_back(scalar(0, "name", "meter"));
  add_list_of_one(bus, "meters", std::move(meter));
  add_list_of_one(root, "buses", std::move(bus));
  Context context("", directory_of(""));
  Site site = read_site(root, models, context);
  Texts faults = report(context.faults, flags);
  faults.insert(faults.end(), context.driver_faults.begin(), context.driver_faults.end());
  throw_if_any(faults);

  Meter& only = site.buses.at(0).meters.at(0);
  if (!named) only.name = site.accounts.meters.at(0).name = only.model;
  site.warnings = report(context.warnings, flags);
  return site;
}

BareBus bus_from_flags(const std::vector<Flag>& flags) {
  const Node bus_node = map_of(flags, Scope::bus);
  const Node site_node = map_of(flags, Scope::site);
  throw_if_any(missing_place(bus_node));

  Context context("", directory_of(""));
  MapReader site(site_node, context.faults);
  MapReader bus(bus_node, context.faults);
  const Zone timezone = read_timezone(site);
  Defaults defaults(timezone);
  defaults.read_wire(bus);
  BareBus bare{read_link(bus, context), defaults.line, defaults.requests, timezone,
               read_driver_directories(site, context)};
  throw_if_any(report(context.faults, flags));
  warn_of_value_slips(bus_node, context.warnings);
  warn_of_bus_slips(bus_node, context.warnings);
  for (const std::string& warning : report(context.warnings, flags)) log::warning("{}", warning);
  return bare;
}

}  // namespace meterd::config
