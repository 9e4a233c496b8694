#include <fmt/core.h>

#include <cstdio>
#include <memory>
#include <random>

#include "cli/common_options.hpp"
#include "cli/subcommand.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "daemon/commands/command.hpp"
#include "daemon/commands/rules.hpp"
#include "daemon/control/control_client.hpp"
#include "wire/asio_loop.hpp"
#include "wire/links.hpp"

namespace meterd::cli {
namespace {

using namespace std::chrono_literals;

constexpr Duration default_validity = 30s;
/// For a write at the last moment, and its read-back.
constexpr Duration time_to_finish = 30s;

struct ControlArguments {
  DaemonFlags daemon;
  std::optional<std::string> meter;
  std::vector<std::string> words;
  std::optional<std::string> channel;
  std::optional<std::string> state;
  std::optional<std::string> kind;
  std::optional<std::string> id;
  std::optional<std::string> within;
  bool json = false;
};

std::string new_id() {
  std::random_device random;
  return fmt::format("control-{:08x}{:08x}", random(), random());
}

/// The words after the action stand for the options that it takes.
void take_words(ControlArguments& arguments) {
  if (arguments.words.empty())
    throw UsageError("name an action, such as set_clock; see `meterd control --help`");
  arguments.words.front() = to_lower(arguments.words.front());
  std::vector<std::optional<std::string>*> places;
  if (parse_action(arguments.words.front()) == Action::set_output)
    places = {&arguments.channel, &arguments.state};
  if (parse_action(arguments.words.front()) == Action::trigger_waveform) places = {&arguments.kind};
  std::erase_if(places, [](const auto* place) { return place->has_value(); });
  for (std::size_t i = 1; i < arguments.words.size(); ++i) {
    if (i > places.size())
      throw UsageError(fmt::format("{} takes no '{}'", arguments.words[0], arguments.words[i]));
    *places[i - 1] = arguments.words[i];
  }
}

std::string payload_of(const ControlArguments& arguments, Duration validity) {
  std::string payload;
  JsonWriter json(payload);
  json.begin_object().field("id", arguments.id.value_or(new_id())).field("action", arguments.words.front());
  if (arguments.channel) json.field("channel", Decimal::parse(*arguments.channel).value_or(Decimal()));
  if (arguments.state) json.field("state", to_lower(*arguments.state));
  if (arguments.kind) json.field("kind", to_lower(*arguments.kind));
  json.field("expires", wall_now() + std::chrono::floor<std::chrono::milliseconds>(validity)).end_object();
  if (const std::string fault = commands::parse_command(payload).fault; !fault.empty())
    throw UsageError(fault);
  return payload;
}

std::string ask_daemon(const std::string& socket, const std::string& request, Duration limit) {
  wire::AsioLoop loop;
  control::ControlClient daemon(loop, wire::make_unix_link(loop, socket));
  if (!loop.run(daemon.connect())) {
    throw Error(
        fmt::format("nothing was written: commands go through the daemon; is `meterd run` running? {}",
                    daemon.problem()));
  }
  try {
    return loop.run(daemon.ask(request, limit));
  } catch (const Error& error) {
    throw Error(fmt::format("outcome unknown: {}; see the meter's `command` events", error.what()));
  }
}

int control(ControlArguments& arguments) {
  if (!arguments.meter) throw UsageError("--meter: name the meter, as the configuration does");
  take_words(arguments);
  const Duration validity = duration_option("--within", arguments.within, default_validity);
  if (validity < 1s || validity > commands::longest_validity)
    throw UsageError("--within: it must be 1s to 1h");
  std::string request;
  JsonWriter json(request);
  json.begin_object().field("request", "command").field("meter", *arguments.meter);
  json.field("command", payload_of(arguments, validity)).end_object();

  const std::string socket = arguments.daemon.socket_path();
  const std::string answer = ask_daemon(socket, request, validity + time_to_finish);
  const Json result = Json::parse(answer).value_or(Json());
  const bool ok = result["ok"].boolean().value_or(false);
  if (arguments.json) {
    fmt::print("{}\n", answer);
  } else if (ok) {
    const std::string& note = result["note"].scalar;
    fmt::print("{}: {} done{}{}\n", *arguments.meter, arguments.words.front(), note.empty() ? "" : "; ",
               note);
  } else {
    fmt::print(stderr, "meterd: {}: {}\n", *arguments.meter, result["error"].scalar);
  }
  return ok ? exit_done : exit_failed;
}

}  // namespace

Subcommand make_control_command() {
  const auto arguments = std::make_shared<ControlArguments>();
  return {
      .name = "control",
      .summary = "Have the running daemon switch a relay, set a clock or reset a meter's maxima",
      .footer =
          "The actions are set_output, set_clock, trigger_waveform, reset_extremes and reset_demand.\n"
          "The meter's `allow:` must list the action. Examples:\n"
          "  meterd control --meter incomer set_output 1 closed\n"
          "  meterd control --meter incomer set_clock\n"
          "  meterd control --meter incomer trigger_waveform current",
      .options =
          {config_option(arguments->daemon.config),
           {"--meter", "NAME", "The meter's name in the configuration", &arguments->meter},
           {"action", "ACTION", "What to do, and its channel and state, or its kind", &arguments->words},
           {"--channel", "N", "Which output, from 1", &arguments->channel},
           {"--state", "STATE", "open or closed", &arguments->state},
           {"--kind", "KIND", "What to record, such as voltage or current", &arguments->kind},
           {"--id", "ID", "Makes it safe to repeat: an id runs once (default: a new one)", &arguments->id},
           {"--within", "DURATION", "The command expires after this time (default: 30s)", &arguments->within},
           json_option(arguments->json),
           arguments->daemon.socket_option()},
      .run = [arguments] { return control(*arguments); }};
}

}  // namespace meterd::cli
