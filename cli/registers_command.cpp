#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>

#include "cli/common_options.hpp"
#include "cli/subcommand.hpp"
#include "cli/table.hpp"
#include "commission/registers.hpp"
#include "config/notation.hpp"
#include "core/error.hpp"
#include "core/json_writer.hpp"
#include "core/log.hpp"
#include "core/text.hpp"
#include "meter/direct_client.hpp"
#include "wire/asio_loop.hpp"

namespace meterd::cli {
namespace {

using commission::Register;
using commission::WideValue;

constexpr std::uint32_t usual_register_count = 20;
constexpr std::uint32_t most_registers = 1000;
constexpr std::uint32_t last_register = 0xFFFF;
/// Few meters refuse a read of this length.
constexpr int usual_longest_read = 40;

struct RegistersArguments {
  std::vector<config::Flag> flags = config::bus_flags();
  std::optional<std::string> address;
  std::optional<std::string> at;
  std::optional<std::string> count;
  std::optional<std::string> table;
  bool ignore_unit_id = false;
  bool json = false;
  bool trace = false;
};

std::uint32_t number_option(std::string_view name, const std::optional<std::string>& text,
                            std::uint32_t lowest, std::uint32_t highest) {
  const std::optional<config::Range> number = config::parse_range(text.value_or(""), highest);
  if (number && number->count == 1 && number->first >= lowest) return number->first;
  const std::string fault =
      text ? fmt::format("{}: '{}' is not valid", name, *text) : fmt::format("{} is required", name);
  throw UsageError(
      fmt::format("{}; give a number from {} to {}, such as 16 or 0x10", fault, lowest, highest));
}

/// Manuals count registers in several ways, and `--at` takes only the address on the wire.
std::uint32_t first_register(const std::optional<std::string>& at) {
  const std::string text = at.value_or("");
  if (const auto meant = config::parse_manual_register(text)) {
    const std::string advice =
        fmt::format("--at: {} looks like a manual's register number, which means --at {} --table {}", text,
                    meant->address, meant->table);
    if (!config::parse_range(text, last_register)) throw UsageError(advice);
    log::warning("{}", advice);
  } else if (text.starts_with('0') && parse_digits(text, 10) > 9U) {
    log::warning(
        "--at: {0} is read as a decimal number; if the manual's addresses are hexadecimal, write 0x{0}",
        text);
  }
  return number_option("--at", at, 0, last_register);
}

drivers::Span span_of(const RegistersArguments& arguments) {
  const std::string table = to_lower(arguments.table.value_or("holding"));
  if (table != "holding" && table != "input")
    throw UsageError(fmt::format("--table: '{}' is not known; give holding or input", table));
  const std::uint32_t at = first_register(arguments.at);
  const std::uint32_t room = std::min(most_registers, last_register - at + 1);
  return {table == "input" ? drivers::Table::input : drivers::Table::holding, at,
          arguments.count ? number_option("--count", arguments.count, 1, room)
                          : std::min(usual_register_count, room)};
}

wire::Target target_for(const RegistersArguments& arguments, const config::BareBus& bare) {
  const bool modbus_tcp = !bare.bus.has_serial_port() && bare.bus.framing == Framing::tcp;
  config::Meter meter;
  meter.protocol = Protocol::modbus;
  // On a serial line, 0 is a broadcast.
  meter.address = number_option("--address", arguments.address, modbus_tcp ? 0 : 1, modbus_tcp ? 255 : 247);
  meter.line = bare.line.over({});
  meter.requests = bare.requests;
  meter.ignore_unit_id = arguments.ignore_unit_id;
  return meter::target_of(meter);
}

/// Empty for a number that no meter would show, which makes the others stand out.
std::string likely_float(float value) {
  const float size = std::abs(value);
  return value == 0 || (size >= 1e-4F && size < 1e10F) ? fmt::format("{:.7g}", value + 0.0F) : "";
}

std::string letters_of(std::uint16_t value) {
  std::string text;
  for (const int byte : {value >> 8, value & 0xFF})
    text += byte > ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
  return text;
}

void print_register_table(const std::vector<Register>& registers) {
  const auto guesses = commission::guess_supply(registers);
  Table table({"AT", "HEX", "BYTES", "TEXT", "I16", "I32", "F32", "I32 LOW", "F32 LOW", "MAY BE"});
  std::string entries;
  for (std::size_t index = 0; index < registers.size(); ++index) {
    const auto& [at, value] = registers[index];
    std::vector<std::string> row{
        std::to_string(at), fmt::format("0x{:04X}", at), value ? fmt::format("{:04X}", *value) : "refused",
        value ? letters_of(*value) : "", value ? std::to_string(static_cast<std::int16_t>(*value)) : ""};
    for (const WordOrder order : {WordOrder::high_first, WordOrder::low_first}) {
      const std::optional<WideValue> wide = commission::wide_value(registers, index, order);
      row.push_back(wide ? std::to_string(wide->i32) : "");
      row.push_back(wide ? likely_float(wide->f32) : "");
    }
    const std::optional<commission::SupplyGuess>& guess = guesses[index];
    row.push_back(guess ? guess->value : "");
    if (guess) entries += fmt::format("  {:>9}  {{at: 0x{:04X}, {}}}\n", guess->value, at, guess->keys);
    table.add(std::move(row));
  }
  fmt::print("{}\nI32 and F32 join a register with the next. LOW takes the low word first.\n",
             table.to_string());
  if (!entries.empty()) fmt::print("These look like the supply. Compare them with the display:\n{}", entries);
}

void print_register_json(const std::vector<Register>& registers) {
  for (const auto& [at, value] : registers) {
    std::string line;
    JsonWriter json(line);
    json.begin_object().field("at", at).key("value");
    value ? json.value(std::uint32_t{*value}) : json.null();
    json.end_object();
    fmt::print("{}\n", line);
  }
}

int show_registers(const RegistersArguments& arguments) {
  const config::BareBus bare = config::bus_from_flags(arguments.flags);
  const wire::Target target = target_for(arguments, bare);
  const drivers::Span span = span_of(arguments);
  wire::AsioLoop loop;
  wire::Master master(loop, meter::real_links(loop)(bare.bus), meter::options_of(bare.bus));
  if (arguments.trace) trace_frames(loop, master);
  meter::DirectClient client(master, target);
  const auto longest = static_cast<std::uint32_t>(bare.requests.max_registers.value_or(usual_longest_read));
  const std::vector<Register> registers = loop.run(commission::read_registers(client, span, longest));
  if (std::ranges::none_of(registers, [](const Register& one) { return one.value.has_value(); })) {
    throw Error(
        fmt::format("the meter refuses all of {}; try --table {}, or an --at that is 1 lower or higher",
                    span.to_string(), span.table == drivers::Table::input ? "holding" : "input"));
  }
  arguments.json ? print_register_json(registers) : print_register_table(registers);
  return exit_done;
}

}  // namespace

Subcommand make_registers_command() {
  const auto arguments = std::make_shared<RegistersArguments>();
  std::erase_if(arguments->flags, [](const config::Flag& flag) {
    return flag.scope == config::Flag::Scope::site || flag.key == "preamble";
  });
  for (config::Flag& flag : arguments->flags) {
    if (flag.key == "baud") flag.help = "The line's speed (default: 9600)";
    if (flag.key == "parity") flag.help = "none (default), even or odd";
    if (flag.key == "stop_bits") flag.help = "1 (default) or 2";
    if (flag.key == "max_registers") flag.help = "The longest read (default: 40)";
  }
  std::vector<Option> options{
      {"--address", "ADDRESS", "The meter's slave address, or its unit id over Modbus TCP",
       &arguments->address},
      {"--at", "N", "The first register as it is sent, counted from 0: 3000 or 0x0BB8", &arguments->at},
      {"--count", "N", "How many registers, up to 1000 (default: 20)", &arguments->count},
      {"--table", "NAME", "holding (default, function 3) or input (function 4)", &arguments->table},
      json_option(arguments->json),
      trace_option(arguments->trace)};
  add_flags(arguments->flags, options);
  options.push_back({"--ignore_unit_id,--ignore-unit-id", "",
                     "Accept Modbus TCP replies that carry another unit id", &arguments->ignore_unit_id});
  return {.name = "registers",
          .summary = "Show a meter's raw Modbus registers, to write a driver for it",
          .footer =
              "It only reads. It shows whatever you ask for, even a password. Examples:\n"
              "  meterd registers --serial /dev/ttyUSB0 --address 1 --at 0 --table input\n"
              "  meterd registers --tcp 192.0.2.10:502 --address 1 --at 0x2000 --count 40 --json",
          .options = std::move(options),
          .run = [arguments] { return show_registers(*arguments); }};
}

}  // namespace meterd::cli
