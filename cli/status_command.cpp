#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "cli/common_options.hpp"
#include "cli/subcommand.hpp"
#include "cli/table.hpp"
#include "core/error.hpp"
#include "core/health.hpp"
#include "core/json.hpp"
#include "core/meter_meta.hpp"
#include "core/rough_duration.hpp"
#include "daemon/control/control_client.hpp"
#include "wire/asio_loop.hpp"
#include "wire/links.hpp"

namespace meterd::cli {
namespace {

struct StatusArguments {
  DaemonFlags daemon;
  bool json = false;
  bool daemon_only = false;
};

bool is_true(const Json& json) {
  return json.boolean().value_or(false);
}

double number_of(const Json& json) {
  return json.number().value_or(Decimal()).to_double();
}

std::string age_of(const Json& time) {
  const std::optional<WallTime> then = parse_time(time.scalar);
  return then ? rough_duration(std::max<Duration>(wall_now() - *then, Duration())) + " ago" : "never";
}

std::string progress_of(const Json& broker) {
  std::string text;
  if (const auto seconds = broker["backlog_time_s"].integer()) {
    text += fmt::format("; about {} to go", rough_duration(std::chrono::seconds(*seconds)));
  }
  if (!broker["rate_limit"].is_null())
    text += fmt::format("; slowed to {} a second", broker["rate_limit"].scalar);
  if (is_true(broker["resending"])) text += fmt::format("; resending, {} so far", broker["resent"].scalar);
  return text;
}

std::string summary_of(const Json& status) {
  if (!is_true(status["healthy"])) return "NEEDS ATTENTION";
  const bool waiting = std::ranges::any_of(status["meters"].items, [](const Json& meter) {
    return meter["state"].scalar == name_of(MeterState::unknown);
  });
  return waiting ? "healthy so far, but not every meter has answered yet" : "healthy";
}

void print_gateway(const Json& status) {
  const std::string& name = status["gateway"].scalar;
  fmt::print("meterd {}{}, up {}: {}\n", status["version"].scalar, name.empty() ? "" : " on " + name,
             rough_duration(std::chrono::seconds(status["uptime_s"].integer().value_or(0))),
             summary_of(status));
  const Json& store = status["store"];
  fmt::print("database: {}, {:.1f} MB, {} messages stored, {} dropped\n",
             is_true(store["storing"]) ? "storing" : "NOT STORING", number_of(store["size_bytes"]) / 1e6,
             store["stored_messages"].scalar, store["dropped_messages"].scalar);
  const Json& broker = status["broker"];
  if (broker.is_null()) {
    fmt::print("broker: none configured\n");
  } else {
    fmt::print("{}",
               paragraph(fmt::format("broker: {} {}, backlog {}, {} published{}",
                                     is_true(broker["connected"]) ? "connected to" : "DISCONNECTED from",
                                     broker["url"].scalar, broker["backlog"].scalar,
                                     broker["published"].scalar, progress_of(broker))));
  }
}

std::string state_of(const Json& meter) {
  const std::string& state = meter["state"].scalar;
  const std::string& condition = meter["condition"].scalar;
  if (meter["model_check"].scalar == name_of(ModelVerdict::contradicted)) return state + ", WRONG MODEL";
  const bool plain = state != name_of(MeterState::online) || condition.empty() ||
                     condition == name_of(MeterCondition::sound);
  return plain ? state : state + ", " + condition;
}

void print_tables(const Json& status) {
  Table buses({"BUS", "AT", "LINK", "LOAD", "REQUESTS", "NOISE BYTES", "RECONNECTS"});
  for (const Json& bus : status["buses"].items) {
    buses.add({bus["bus"].scalar, bus["endpoint"].scalar, is_true(bus["connected"]) ? "open" : "closed",
               fmt::format("{:.0f}%", number_of(bus["load"]) * 100), bus["requests"].scalar,
               bus["noise_bytes"].scalar, bus["reconnects"].scalar});
  }
  Table meters({"METER", "BUS", "MODEL", "STATE", "LAST READING", "RESPONSE", "POLLS"});
  Table errors({"METER", "SKIPPED POLLS", "TIMEOUTS", "BAD REPLIES", "REFUSED", "NO LINK", "IMPLAUSIBLE"});
  for (const Json& meter : status["meters"].items) {
    meters.add({meter["meter"].scalar, meter["bus"].scalar, meter["model"].scalar, state_of(meter),
                age_of(meter["last_reading"]), meter["response_time_ms"].scalar + " ms",
                meter["polls"].scalar});
    std::vector<std::string> row{meter["meter"].scalar, meter["skipped_polls"].scalar};
    for (const char* key : {"timeouts", "spoilt_replies", "refusals", "link_errors", "implausible_values"})
      row.push_back(meter["errors"][key].scalar);
    if (std::any_of(row.begin() + 1, row.end(), [](const std::string& count) { return count != "0"; }))
      errors.add(std::move(row));
  }
  fmt::print("\n{}\n{}", buses.to_string(terminal_width), meters.to_string(terminal_width));
  if (!errors.empty()) fmt::print("\n{}", errors.to_string(terminal_width));
}

void print_problems(const Json& status) {
  std::string lines;
  const auto add = [&](const std::string& subject, const std::string& problem) {
    if (!problem.empty()) lines += paragraph(subject + ": " + problem);
  };
  if (!is_true(status["clock_trusted"]))
    add("clock", status["clock_problem"].text().value_or("not trusted; check NTP"));
  for (const char* key : {"problem", "damage", "warning"}) add("database", status["store"][key].scalar);
  add("broker", status["broker"]["problem"].scalar);
  add("broker", status["broker"]["advice"].scalar);
  for (const Json& server : status["servers"].items) add(server["server"].scalar, server["problem"].scalar);
  for (const Json& bus : status["buses"].items) add("bus " + bus["bus"].scalar, bus["problem"].scalar);
  for (const Json& meter : status["meters"].items) {
    add(meter["meter"].scalar, meter["problem"].scalar);
    for (const Json& warning : meter["warnings"].items) add(meter["meter"].scalar, warning.scalar);
    if (meter["ct_source"].scalar == name_of(RatioSource::assumed)) {
      add(meter["meter"].scalar, "its CT ratio is unknown and assumed to be 1; give `ct:`");
    }
  }
  if (!lines.empty()) fmt::print("\n{}", lines);
}

int show_status(const StatusArguments& arguments) {
  const std::string socket = arguments.daemon.socket_path();
  wire::AsioLoop loop;
  control::ControlClient daemon(loop, wire::make_unix_link(loop, socket));
  const std::string answer = loop.run(daemon.ask(R"({"request":"status"})", std::chrono::seconds(10)));
  const Json status = Json::parse(answer).value_or(Json());
  if (status["healthy"].is_null())
    throw Error(status["error"].text().value_or("the daemon's answer makes no sense"));

  if (arguments.json) {
    fmt::print("{}\n", answer);
  } else {
    print_gateway(status);
    print_tables(status);
    print_problems(status);
  }
  return is_true(arguments.daemon_only ? status["store"]["storing"] : status["healthy"]) ? exit_done
                                                                                         : exit_failed;
}

}  // namespace

Subcommand make_status_command() {
  const auto arguments = std::make_shared<StatusArguments>();
  return {.name = "status",
          .summary = "Show the health of the running daemon: meters, buses, database and broker",
          .footer =
              "Exit status 0 means healthy. It is 1 if the daemon does not answer, if the database\n"
              "cannot be written or was damaged, or if the broker is disconnected. It is also 1 if a meter\n"
              "is offline, is another model, or keeps failing to give some of its values.",
          .options = {config_option(arguments->daemon.config),
                      json_option(arguments->json),
                      arguments->daemon.socket_option(),
                      {"--daemon_only,--daemon-only", "", "Leave meters and broker out of the exit status",
                       &arguments->daemon_only}},
          .run = [arguments] { return show_status(*arguments); }};
}

}  // namespace meterd::cli
