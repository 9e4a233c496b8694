#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "billing/correction.hpp"
#include "cli/common_options.hpp"
#include "cli/previous_names.hpp"
#include "cli/stored_data.hpp"
#include "cli/subcommand.hpp"
#include "cli/table.hpp"
#include "cli/typed_time.hpp"
#include "config/notation.hpp"
#include "core/error.hpp"
#include "core/json.hpp"
#include "core/log.hpp"
#include "core/message_json.hpp"
#include "core/text.hpp"
#include "daemon/control/control_client.hpp"
#include "daemon/control/corrections.hpp"
#include "daemon/service/options.hpp"
#include "daemon/sink/clock_trust.hpp"
#include "meter/configuration.hpp"
#include "wire/asio_loop.hpp"
#include "wire/links.hpp"

namespace meterd::cli {
namespace {

using billing::Correction;

constexpr std::size_t longest_reason = 500;
constexpr double largest_display = 1e12;

struct CorrectArguments {
  std::optional<std::string> config;
  std::vector<std::string> words;
  std::optional<std::string> meter;
  RangeFlags range;
  std::optional<std::string> at;
  std::optional<std::string> pt;
  std::optional<std::string> ct;
  std::optional<std::string> closing;
  std::optional<std::string> opening;
  std::optional<std::string> with;
  std::optional<std::string> reason;
  std::optional<std::string> timezone;
  bool force = false;
  bool json = false;
};

/// Refuses a flag that the action does not take, and the lack of one that it needs.
void check_flags(const CorrectArguments& flags, std::string_view needed, std::string_view allowed = "") {
  const std::array<std::pair<std::string_view, bool>, 11> all{
      {{"--meter", flags.meter.has_value()},
       {"--from", flags.range.from.has_value()},
       {"--to", flags.range.has_end()},
       {"--at", flags.at.has_value()},
       {"--pt", flags.pt.has_value()},
       {"--ct", flags.ct.has_value()},
       {"--closing", flags.closing.has_value()},
       {"--opening", flags.opening.has_value()},
       {"--with", flags.with.has_value()},
       {"--force", flags.force},
       {"--reason", flags.reason && !trim(*flags.reason).empty()}}};
  for (const auto& [name, given] : all) {
    const bool is_needed = needed.find(name) != std::string_view::npos;
    if (is_needed && !given)
      throw UsageError(fmt::format("`correct {}` needs {}", flags.words.front(), name));
    if (given && !is_needed && allowed.find(name) == std::string_view::npos)
      throw UsageError(fmt::format("`correct {}` does not take {}", flags.words.front(), name));
  }
  if (flags.reason.value_or("").size() > longest_reason)
    throw UsageError(fmt::format("--reason: write at most {} bytes", longest_reason));
}

std::optional<Ratio> ratio_option(std::string_view name, const std::optional<std::string>& text) {
  const std::optional<Ratio> ratio =
      text ? config::parse_ratio(*text, name == "--pt" ? 'v' : 'a') : std::nullopt;
  if (text && !ratio)
    throw UsageError(fmt::format("{}: '{}' is not a ratio; write 40 or 200/5", name, *text));
  if (const std::string doubt = ratio ? config::doubt_about_ratio(*text, *ratio) : ""; !doubt.empty())
    throw UsageError(fmt::format("{}: '{}' {}", name, *text, doubt));
  return ratio;
}

std::optional<Decimal> display_option(std::string_view name, const std::optional<std::string>& text) {
  const std::optional<Decimal> kwh = text ? Decimal::parse(*text) : std::nullopt;
  if (text && (!kwh || kwh->is_negative() || kwh->to_double() > largest_display))
    throw UsageError(fmt::format("{}: '{}' is not a reading in kWh; write 12345.6", name, *text));
  return kwh;
}

Correction undoing(const CorrectArguments& flags, const billing::CorrectionLog& log, const StoredSite& site) {
  check_flags(flags, "", "--meter --reason");
  const std::optional<Decimal> number =
      flags.words.size() == 2 ? Decimal::parse(flags.words[1]) : std::nullopt;
  if (!number || number->exponent() < 0)
    throw UsageError("`correct undo` needs one id from `meterd correct list`");
  Correction undo{.action = Correction::Action::undo,
                  .undoes = number->to_integer(),
                  .reason = flags.reason.value_or("")};
  const std::vector<Correction> in_force = log.in_force();
  if (const auto found = std::ranges::find(in_force, undo.undoes, &Correction::id); found != in_force.end()) {
    if (flags.meter && !found->concerns(*flags.meter))
      throw UsageError(
          fmt::format("correction {} is about {}, not {}", found->id, found->meter, *flags.meter));
    undo.meter = found->meter;
    undo.other = found->other;
  } else if (std::ranges::count(log.lost(), undo.undoes) != 0) {
    undo.meter = flags.meter.value_or(site.configured_meters.at(0));
  } else {
    throw UsageError(
        fmt::format("there is no correction {} in force; see `meterd correct list`", undo.undoes));
  }
  return undo;
}

Correction stated(const CorrectArguments& flags, Correction::Action action, const StoredSite& site,
                  storage::Reader& reader) {
  if (flags.words.size() > 1)
    throw UsageError(fmt::format("'{}' is one word too many; put the reason in quotes", flags.words[1]));
  if (action == Correction::Action::ratio) check_flags(flags, "--meter --from --to --reason", "--pt --ct");
  if (action == Correction::Action::replaced)
    check_flags(flags, "--meter --at --reason", "--closing --opening --force");
  if (action == Correction::Action::exclude) check_flags(flags, "--meter --from --to --reason");
  if (action == Correction::Action::swapped) check_flags(flags, "--meter --with --from --to --reason");
  Correction correction{.action = action,
                        .meter = site.meter(reader, flags.meter.value_or("")).name,
                        .span = flags.range.in(site.zone),
                        .pt = ratio_option("--pt", flags.pt),
                        .ct = ratio_option("--ct", flags.ct),
                        .closing = display_option("--closing", flags.closing),
                        .opening = display_option("--opening", flags.opening),
                        .other = flags.with ? site.meter(reader, *flags.with).name : "",
                        .reason = flags.reason.value_or("")};
  if (flags.at) correction.span.from = correction.span.to = typed_time("--at", *flags.at, site.zone).start;
  if (action == Correction::Action::ratio && !flags.pt && !flags.ct)
    throw UsageError("`correct ratio` needs --ct, --pt or both");
  if (action == Correction::Action::swapped) {
    for (std::string* name : {&correction.meter, &correction.other})
      *name = name_to_swap(site, reader, *name, correction.span);
  }
  if (correction.other == correction.meter) throw UsageError("--with must name another meter");
  if (!flags.at && correction.span.from == correction.span.to)
    throw UsageError("--from and --to are the same moment");
  if (correction.span.from > wall_now())
    throw UsageError("that time has not come yet: a correction is about the past");
  check_displays(site, reader, correction, flags.force);
  if (!flags.at && !has_counters_in(site, reader, correction.meter, correction.span))
    fmt::print(stderr, "{} has no energy readings in that time; check the dates.\n", correction.meter);
  return correction;
}

std::string details_of(const Correction& correction) {
  std::vector<std::string> details;
  if (correction.pt) details.push_back("pt " + correction.pt->to_string());
  if (correction.ct) details.push_back("ct " + correction.ct->to_string());
  if (correction.closing) details.push_back("closing " + correction.closing->to_string());
  if (correction.opening) details.push_back("opening " + correction.opening->to_string());
  if (!correction.other.empty()) details.push_back("with " + correction.other);
  return join(details, ", ");
}

void print_json(const Correction& correction) {
  std::string text;
  JsonWriter json(text);
  json.begin_object().field("meter", correction.meter).field("time", correction.made);
  for (const auto& [key, detail] : correction.to_event().details) {
    std::visit([&, name = key](const auto& value) { json.field(name, value); }, detail);
  }
  json.end_object();
  fmt::print("{}\n", text);
}

int list_corrections(const CorrectArguments& flags, const billing::CorrectionLog& log, const Zone& zone) {
  const auto local = [&](WallTime time) { return format_local_time(zone.to_local(time)).substr(0, 16); };
  Table table({"ID", "METER", "ACTION", "FROM", "TO", "DETAILS", "MADE", "REASON"});
  for (const Correction& entry : log.in_force()) {
    if (flags.meter && !entry.concerns(*flags.meter)) continue;
    if (flags.json) print_json(entry);
    table.add({std::to_string(entry.id), entry.meter, std::string(name_of(entry.action)),
               local(entry.span.from), entry.span.to == entry.span.from ? "" : local(entry.span.to),
               details_of(entry), local(entry.made), entry.reason});
  }
  if (!flags.json)
    fmt::print("{}", table.empty() ? "There are no corrections in force.\n" : table.to_string());
  for (const std::int64_t id : log.lost()) {
    fmt::print(
        stderr,
        "Correction {0} is damaged. Make it again, as its event says, and run `meterd correct undo {0}`.\n",
        id);
  }
  return log.lost().empty() ? exit_done : exit_failed;
}

/// Nothing if no daemon is running.
std::optional<Json> ask_daemon(const config::Site& site, const std::string& request) {
  wire::AsioLoop loop;
  control::ControlClient client(loop, wire::make_unix_link(loop, site.control_socket));
  if (!loop.run(client.connect())) return std::nullopt;
  return control::checked_answer(loop.run(client.ask(request, std::chrono::seconds(60))));
}

std::int64_t submit(const config::Site& site, const Correction& correction, std::int64_t last_known) {
  if (const auto answer = ask_daemon(site, control::correction_request(correction, last_known)))
    return (*answer)["id"].integer().value_or(0);
  log::set_level(log::Level::warning);
  storage::Store store(service::store_options(site));
  const wire::AsioLoop clocks;
  sink::ClockTrust trust(clocks, store.clock_history());
  const std::int64_t id =
      control::add_correction(store, correction, last_known, storage::Moment::now(), trust.trusted());
  store.work(storage::Moment::now());
  if (!store.health().storing) throw Error("the correction was not made: " + store.health().problem);
  return id;
}

int run_correct(const CorrectArguments& flags) {
  const std::string word = flags.words.empty() ? "" : flags.words.front();
  const std::optional<Correction::Action> action = billing::parse_correction_action(word);
  if (!action && word != "list" && word != "clock")
    throw UsageError("say what to correct: ratio, replaced, exclude, swapped, clock, list or undo");
  const config::Site configured = meter::Configuration::load(config_path(flags.config)).site;
  if (word == "clock") {
    check_flags(flags, "", "--reason");
    if (!ask_daemon(configured, R"({"request":"confirm_clock"})"))
      throw Error("the daemon is not running; start it first");
    fmt::print("{}\n", flags.json ? R"({"clock_trusted":true})" : "The clock is trusted from now on.");
    return exit_done;
  }
  const StoredSite site(flags.config, flags.timezone);
  auto reader = std::make_unique<storage::Reader>(site.path);
  const billing::CorrectionLog log = reader->corrections();
  if (!action) return list_corrections(flags, log, site.zone);
  Correction correction =
      action == Correction::Action::undo ? undoing(flags, log, site) : stated(flags, *action, site, *reader);
  reader.reset();
  correction.id = submit(configured, correction, log.last_id);
  correction.made = wall_now();
  if (flags.json) {
    print_json(correction);
  } else if (action == Correction::Action::undo) {
    fmt::print("Correction {} is undone.\n", correction.undoes);
  } else {
    fmt::print(
        "Correction {0} is made. `meterd report` shows its effect, and `meterd correct undo {0}` takes it "
        "back.\n",
        correction.id);
  }
  return exit_done;
}

}  // namespace

Subcommand make_correct_command() {
  const auto flags = std::make_shared<CorrectArguments>();
  std::vector<Option> options{
      {"action", "ACTION", "ratio, replaced, exclude, swapped, clock, list, or undo and an id",
       &flags->words},
      config_option(flags->config),
      {"--meter", "NAME", "The meter", &flags->meter}};
  flags->range.add_to(options);
  options.insert(
      options.end(),
      {{"--ct", "RATIO", "For ratio: the true CT ratio", &flags->ct},
       {"--pt", "RATIO", "For ratio: the true PT ratio", &flags->pt},
       {"--at", "TIME", "For replaced: when the new meter was fitted", &flags->at},
       {"--closing", "KWH", "For replaced: the old meter's last import reading, on the primary side",
        &flags->closing},
       {"--opening", "KWH", "For replaced: the new meter's first one", &flags->opening},
       {"--force", "", "For replaced: accept readings that mean far more than the meter's usual use",
        &flags->force},
       {"--with", "NAME", "For swapped: the other meter", &flags->with},
       {"--reason", "TEXT", "Why; it is stored with the correction", &flags->reason},
       timezone_option(flags->timezone),
       json_option(flags->json)});
  return {.name = "correct",
          .summary = "Correct past bills: a wrong ratio, a replaced meter, false readings or swapped meters",
          .footer =
              "It changes no stored reading, and works whether the daemon runs or not.\n\nExamples:\n"
              "  meterd correct --meter shop-1 ratio --ct 200/5 --from 2026-03-01 --to 2026-03-14 --reason "
              "\"wrong CT\"\n"
              "  meterd correct --meter shop-1 replaced --at 2026-03-15T10:00 --reason \"meter failed\"\n"
              "  meterd correct list",
          .options = std::move(options),
          .run = [flags] { return run_correct(*flags); }};
}

}  // namespace meterd::cli
