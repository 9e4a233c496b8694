#include <fmt/core.h>

#include <filesystem>

#include "cli/common_options.hpp"
#include "cli/output_file.hpp"
#include "cli/output_stream.hpp"
#include "cli/stored_data.hpp"
#include "cli/subcommand.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "publish/export/comtrade.hpp"
#include "publish/export/file_name.hpp"
#include "publish/export/message_csv.hpp"
#include "storage/backup.hpp"

namespace meterd::cli {
namespace {

struct ExportArguments {
  std::optional<std::string> config;
  std::optional<std::string> meter;
  std::optional<std::string> group;
  RangeFlags range;
  std::optional<std::string> timezone;
  std::optional<std::string> format;
  std::optional<std::string> output;
  bool json = false;
  bool decimal_comma = false;
  bool force = false;
};

Group chosen_group(const ExportArguments& flags, std::string_view format) {
  const bool comtrade = format == "comtrade";
  const Group group = group_option(flags.group.value_or(comtrade ? "waveforms" : "live"));
  if (comtrade && group != Group::waveforms) throw UsageError("--format comtrade needs --group waveforms");
  return group;
}

/// The format of the one file that `--output` names; nothing if it names a directory.
std::optional<std::string> format_of_file(const std::optional<std::string>& output) {
  std::error_code unreadable;
  if (!output || std::filesystem::is_directory(*output, unreadable)) return std::nullopt;
  const std::string ending = to_lower(std::filesystem::path(*output).extension().string());
  if (ending == ".csv") return "csv";
  if (ending == ".xlsx" || ending == ".xls" || ending == ".ods")
    throw UsageError(fmt::format(
        "--output: meterd cannot write {} files; end the name in .csv, which spreadsheets open", ending));
  // Digits after a dot, as in 2026.03, are no file type.
  const bool has_type = ending.size() > 1 && ending.find_first_of("0123456789") == std::string::npos;
  return has_type ? std::optional("json") : std::nullopt;
}

/// An earlier export is replaced without a question, so that a script can repeat itself.
void check_file(const std::string& output, const StoredSite& site, const ExportArguments& flags) {
  storage::refuse_own_file(site.path, output);
  refuse_configuration("--output", output, config_path(flags.config));
  const std::string name = to_lower(output);
  const bool is_export = name.ends_with(".csv") || name.ends_with(".json") || name.ends_with(".jsonl");
  std::error_code absent;
  if (std::filesystem::is_regular_file(output, absent))
    check_output_file("--output", output, is_export || flags.force);
}

void write_file(const std::string& directory, const std::string& name, std::string_view content) {
  OutputStream file((std::filesystem::path(directory) / name).string());
  file.write(content);
  file.finish();
  fmt::print("{}\n", file.name());
}

void write_recordings(storage::Reader& reader, const storage::MessageQuery& query, const StoredSite& site,
                      const std::string& directory) {
  reader.messages(query, [&](const storage::StoredMessage& recording) {
    const publish::Comtrade files = publish::to_comtrade(recording, site.gateway);
    write_file(directory, files.base_name + ".cfg", files.cfg);
    write_file(directory, files.base_name + ".dat", files.dat);
  });
}

void write_messages(storage::Reader& reader, const storage::MessageQuery& query, const StoredSite& site,
                    bool csv, const ExportArguments& flags) {
  const std::string name = fmt::format("{}-{}.{}", publish::safe_file_name(query.meter), name_of(query.group),
                                       csv ? "csv" : "json");
  std::filesystem::path path = flags.output.value_or("");
  if (!format_of_file(flags.output)) path /= name;
  OutputStream output = flags.output ? OutputStream(path.string()) : OutputStream();
  if (csv) {
    publish::write_csv(
        reader, query, site.zone, [&](std::string_view text) { output.write(text); },
        flags.decimal_comma ? publish::CsvStyle::decimal_comma : publish::CsvStyle::decimal_point);
  } else {
    reader.messages(query,
                    [&](const storage::StoredMessage& stored) { output.write(stored.payload() + '\n'); });
  }
  output.finish();
  if (flags.output) fmt::print("{}\n", output.name());
}

bool has_any(storage::Reader& reader, storage::MessageQuery query) {
  bool found = false;
  query.limit = 1;
  reader.messages(query, [&](const storage::StoredMessage& /*stored*/) { found = true; });
  return found;
}

int run_export(const ExportArguments& flags) {
  const std::optional<std::string> named =
      flags.format || flags.json ? flags.format : format_of_file(flags.output);
  const std::string format = chosen_format(format_for(flags.decimal_comma, named, flags.json), flags.json,
                                           {"json", "csv", "comtrade"});
  const Group group = chosen_group(flags, format);
  if (!flags.meter) throw UsageError("--meter is required: the name of a meter, as in the configuration");
  if (flags.output && flags.output->empty())
    throw UsageError("--output needs the name of a file or a directory");
  const StoredSite site(flags.config, flags.timezone);
  const TimeRange range = flags.range.in(site.zone);
  if (format_of_file(flags.output)) check_file(flags.output.value_or(""), site, flags);
  storage::Reader reader(site.path);
  const storage::MessageQuery query{site.meter(reader, *flags.meter).name, group, range};
  if (!has_any(reader, query)) {
    fmt::print(stderr, "No {} messages of {} are stored{}.\n", name_of(group), query.meter,
               flags.range.from || flags.range.has_end() ? " for that time" : "");
  }
  if (format == "comtrade") {
    write_recordings(reader, query, site, flags.output.value_or("."));
  } else {
    write_messages(reader, query, site, format == "csv", flags);
  }
  return exit_done;
}

}  // namespace

Subcommand make_export_command() {
  const auto flags = std::make_shared<ExportArguments>();
  std::vector<Option> options{
      config_option(flags->config),
      {"--meter", "NAME", "The meter", &flags->meter},
      {"--group", "GROUP", "The group, such as energy or events (default: live)", &flags->group}};
  flags->range.add_to(options);
  options.insert(
      options.end(),
      {timezone_option(flags->timezone),
       {"--format", "FORMAT", "json (default), csv, or comtrade for waveforms", &flags->format},
       json_option(flags->json),
       decimal_comma_option(flags->decimal_comma),
       {"--output", "PATH", "A file such as live.csv, or a directory to write files in", &flags->output},
       {"--force", "", "Replace an existing file whose name does not end in .csv or .json", &flags->force}});
  return {.name = "export",
          .summary = "Write out stored messages, even while the daemon runs",
          .footer =
              "JSON is exactly what was published, one message a line.\n\nExamples:\n"
              "  meterd export --meter incomer --group events\n"
              "  meterd export --meter incomer --group energy --from 2026-03-01 --through 2026-03-31 "
              "--format csv\n"
              "  meterd export --meter incomer --group waveforms --format comtrade --output recordings",
          .options = std::move(options),
          .run = [flags] {
            if (flags->output == "-") flags->output.reset();
            return run_export(*flags);
          }};
}

}  // namespace meterd::cli
