#include <fmt/core.h>

#include <csignal>
#include <memory>

#include "cli/common_options.hpp"
#include "cli/output_file.hpp"
#include "cli/stored_data.hpp"
#include "cli/subcommand.hpp"
#include "core/error.hpp"
#include "storage/backup.hpp"

namespace meterd::cli {
namespace {

struct BackupArguments {
  std::optional<std::string> config;
  std::optional<std::string> output;
  bool force = false;
  bool json = false;
};

int run_backup(const BackupArguments& flags) {
  const std::string output = flags.output.value_or("");
  if (output.empty())
    throw UsageError("--output is required: the file to write, such as /mnt/backup/meterd.db");
  const StoredSite site(flags.config, std::nullopt);
  refuse_configuration("--output", output, config_path(flags.config));
  // A limit on file size is then a failed write, after which the partial copy is removed.
  std::signal(SIGXFSZ, SIG_IGN);
  const std::uint64_t size = storage::back_up(site.path, output, flags.force);
  if (flags.json) {
    std::string json;
    JsonWriter(json).begin_object().field("output", output).field("size_bytes", size).end_object();
    fmt::print("{}\n", json);
  } else {
    fmt::print("{} is a checked copy of {} ({:.1f} MB).\n", output, site.path,
               static_cast<double>(size) / 1e6);
  }
  return exit_done;
}

}  // namespace

Subcommand make_backup_command() {
  const auto flags = std::make_shared<BackupArguments>();
  return {
      .name = "backup",
      .summary = "Write a checked copy of the database, even while the daemon runs",
      .footer =
          "An earlier backup is replaced only when the new one is complete and has no damage.\n\nExample:\n"
          "  meterd backup --output /mnt/backup/meterd.db",
      .options = {config_option(flags->config),
                  {"--output", "FILE", "The copy", &flags->output},
                  {"--force", "", "Replace the file even if it is not a backup", &flags->force},
                  json_option(flags->json)},
      .run = [flags] { return run_backup(*flags); }};
}

}  // namespace meterd::cli
