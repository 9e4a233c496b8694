#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <memory>

#include "cli/common_options.hpp"
#include "cli/output_file.hpp"
#include "cli/subcommand.hpp"
#include "commission/doctor/diagnosis.hpp"
#include "commission/doctor/examiner.hpp"
#include "core/json_writer.hpp"
#include "daemon/control/control_client.hpp"
#include "daemon/control/via_daemon.hpp"
#include "meter/configuration.hpp"
#include "wire/links.hpp"

namespace meterd::cli {
namespace {

using namespace std::chrono_literals;
using commission::Examination;
using commission::Finding;
using meter::Configuration;

constexpr Duration usual_observation = 8s;
/// With the time to start and to print, this keeps within 15 s.
constexpr Duration usual_limit = 13500ms;
constexpr Duration longest_observation = 24h;

struct DoctorArguments {
  std::vector<config::Flag> flags = config::site_flags();
  std::optional<std::string> config;
  std::vector<std::string> meters;
  std::optional<std::string> observe;
  std::optional<std::string> capture;
  bool force = false;
  bool json = false;
  bool trace = false;
};

const config::Flag* first_given(const DoctorArguments& arguments) {
  const auto given = std::ranges::find_if(arguments.flags, &config::Flag::given);
  return given == arguments.flags.end() ? nullptr : &*given;
}

Configuration configuration_of(const DoctorArguments& arguments) {
  const config::Flag* flag = first_given(arguments);
  if (flag != nullptr && arguments.config)
    throw UsageError(
        fmt::format("--{} cannot go with -c; set it in the file, and choose with --meter", flag->key));
  Configuration configuration = flag != nullptr ? Configuration::from_flags(arguments.flags)
                                                : Configuration::load(config_path(arguments.config));
  if (!arguments.meters.empty()) keep_only(arguments.meters, configuration.buses);
  if (arguments.capture && (configuration.buses.size() != 1 || configuration.buses[0].meters.size() != 1))
    throw UsageError("--capture takes one meter; choose it with --meter");
  return configuration;
}

std::vector<Group> groups_to_capture(const DoctorArguments& arguments, const Configuration& configuration) {
  std::vector<Group> groups;
  if (!arguments.capture) return groups;
  for (const Group group : all_groups) {
    if (configuration.buses[0].meters[0].config.intervals[group]) groups.push_back(group);
  }
  // The long groups go last, since a slow line may not leave time for them.
  std::ranges::stable_partition(
      groups, [](Group group) { return group != Group::quality && group != Group::extremes; });
  return groups;
}

void add_meters(wire::AsioLoop& loop, const DoctorArguments& arguments, const Configuration& configuration,
                commission::Examiner& examiner) {
  const std::string& socket = configuration.site.control_socket;
  if (first_given(arguments) == nullptr && daemon_is_running(loop, socket)) {
    fmt::print(stderr, "Reading through the running daemon{}.\n",
               arguments.trace ? ", so no frames are shown" : "");
    examiner.add_via_daemon(configuration.buses, [&] {
      auto client = std::make_shared<control::ControlClient>(loop, wire::make_unix_link(loop, socket));
      return [client](const config::Meter& meter) {
        return std::make_unique<control::DaemonClient>(*client, meter);
      };
    });
    return;
  }
  wire::raise_descriptor_limit();
  const meter::LinkFactory links = meter::real_links(loop);
  for (const meter::BusSpec& bus : configuration.buses) {
    wire::Master& master = examiner.add_direct(bus, links);
    if (arguments.trace) trace_frames(loop, master);
  }
}

void print_findings_json(const std::string& meter, const Finding& finding) {
  std::string text;
  JsonWriter json(text);
  json.begin_object().field("meter", meter).field("finding", finding.name).key("phase");
  finding.phase.empty() ? json.null() : json.value(finding.phase);
  json.field("evidence", finding.evidence).field("cure", finding.cure).end_object();
  fmt::print("{}\n", text);
}

void print_text(const config::Meter& meter, const commission::Diagnosis& diagnosis) {
  const std::size_t count = diagnosis.findings.size();
  fmt::print("{} ({} at address {}): {}\n", meter.name, meter.model,
             format_address(meter.protocol, meter.address),
             count == 0 ? "nothing wrong found" : fmt::format("{} finding{}", count, count == 1 ? "" : "s"));
  for (const Finding& finding : diagnosis.findings) {
    fmt::print("  {}{}\n    evidence: {}\n    what to do: {}\n", finding.name,
               finding.phase.empty() ? "" : " on " + finding.phase, finding.evidence, finding.cure);
  }
  for (const std::string& remark : diagnosis.remarks) fmt::print("  note: {}\n", remark);
}

/// Whether the meter is sound.
bool report(const Examination& examination, bool json) {
  const config::Meter& meter = examination.spec().config;
  if (!examination.has_begun()) {
    static_cast<void>(std::fflush(stdout));
    fmt::print(stderr, "meterd: {} was not examined: {}\n", meter.name,
               examination.problem().empty()
                   ? "the time ran out; give --observe 1m, or choose it with --meter"
                   : examination.problem());
    return false;
  }
  const commission::Diagnosis diagnosis = commission::diagnose(examination.observations());
  if (json) {
    for (const Finding& finding : diagnosis.findings) print_findings_json(meter.name, finding);
  } else {
    print_text(meter, diagnosis);
  }
  return diagnosis.findings.empty();
}

void save_capture(const OutputFile& file, const Examination& examination) {
  static_cast<void>(std::fflush(stdout));
  if (examination.captured().empty())
    throw Error(fmt::format("{} was not written, since no group was read", file.path()));
  file.write(commission::write_capture(examination.spec(), examination.captured()));
  fmt::print(stderr, "Wrote {0}. To run it: meterd models --test --examples {0}\n", file.path());
  for (const Group group : examination.groups_to_capture()) {
    if (std::ranges::count(examination.captured(), group, &commission::CapturedGroup::group) != 0) continue;
    fmt::print(stderr, "note: it lacks the group {}; if the meter has that, give --observe 1m\n",
               name_of(group));
  }
}

int doctor(const DoctorArguments& arguments) {
  const Duration observation = duration_option("--observe", arguments.observe, usual_observation);
  if (observation > longest_observation) throw UsageError("--observe: it may be at most 24h");
  const Configuration configuration = configuration_of(arguments);
  for (const std::string& warning : configuration.site.warnings) fmt::print(stderr, "warning: {}\n", warning);
  std::optional<OutputFile> capture;
  if (arguments.capture) {
    refuse_configuration("--capture", *arguments.capture, config_path(arguments.config));
    capture.emplace("--capture", *arguments.capture, arguments.force);
  }

  wire::AsioLoop loop;
  commission::Examiner examiner(loop, groups_to_capture(arguments, configuration));
  add_meters(loop, arguments, configuration, examiner);
  if (isatty(STDERR_FILENO) != 0)
    fmt::print(stderr, "Watching {} meter(s) for {}.\n", examiner.examinations().size(),
               format_duration(observation));
  loop.on_signal(SIGINT, [&loop] { loop.stop(); });
  loop.on_signal(SIGTERM, [&loop] { loop.stop(); });
  examiner.start(observation, usual_limit + std::max(observation - usual_observation, Duration()),
                 [&loop] { loop.stop(); });
  loop.run();
  examiner.finish();

  bool sound = true;
  for (const auto& examination : examiner.examinations())
    sound = report(*examination, arguments.json) && sound;
  if (capture) save_capture(*capture, *examiner.examinations().front());
  return sound ? exit_done : exit_failed;
}

}  // namespace

Subcommand make_doctor_command() {
  const auto arguments = std::make_shared<DoctorArguments>();
  std::vector<Option> options{
      config_option(arguments->config),
      {"--meter", "NAME", "With -c: only this meter; may be repeated", &arguments->meters},
      {"--observe", "DURATION", "How long to watch the power and the counters (default: 8s)",
       &arguments->observe},
      {"--capture", "FILE", "Save the exchanges as a driver's examples", &arguments->capture},
      {"--force", "", force_help, &arguments->force},
      json_option(arguments->json),
      trace_option(arguments->trace)};
  add_flags(arguments->flags, options);
  return {.name = "doctor",
          .summary = "Check meters' wiring, ratios and clocks",
          .footer =
              "It only reads, and with -c it goes through the daemon if that is running. The exit\n"
              "status is 1 if there is a finding, or a meter cannot be read. Examples:\n"
              "  meterd doctor -c site.yaml\n"
              "  meterd doctor --model MODEL --serial /dev/ttyUSB0 --address 1 --ct 200/5\n"
              "  meterd doctor -c site.yaml --meter incomer --observe 2m --capture incomer.yaml",
          .options = std::move(options),
          .run = [arguments] { return doctor(*arguments); }};
}

}  // namespace meterd::cli
