#include "cli/output_file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "core/error.hpp"

namespace meterd::cli {
namespace {

std::string last_error() {
  return std::generic_category().message(errno);
}

/// Or its write-ahead log.
bool is_database(const std::string& path) {
  std::string start(16, ' ');
  std::ifstream(path).read(start.data(), std::ssize(start));
  return start.starts_with("SQLite format 3") || start.starts_with("\x37\x7F\x06");
}

}  // namespace

bool check_output_file(std::string_view option, const std::string& path, bool replace) {
  struct stat status{};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (path.empty() || (exists && S_ISDIR(status.st_mode)))
    throw UsageError(fmt::format("{}: '{}' is not the name of a file", option, path));
  if (exists && S_ISREG(status.st_mode) && is_database(path))
    throw UsageError(fmt::format("{}: {} is a database; choose another name", option, path));
  // An empty file, as from mktemp, has nothing to lose.
  if (exists && !replace && status.st_size != 0)
    throw UsageError(fmt::format("{}: {} exists; choose another name, or give --force", option, path));
  const std::string directory = path.substr(0, path.rfind('/') + 1) + ".";
  if (access(exists ? path.c_str() : directory.c_str(), W_OK) != 0)
    throw UsageError(fmt::format("{}: {} cannot be written: {}", option, path, last_error()));
  return exists;
}

void refuse_configuration(std::string_view option, const std::string& path,
                          const std::string& configuration) {
  std::error_code absent;
  if (std::filesystem::equivalent(path, configuration, absent))
    throw UsageError(fmt::format("{}: {} is the configuration; name another file", option, path));
}

OutputFile::OutputFile(std::string_view option, std::string path, bool replace)
    : path_(std::move(path)), replace_(check_output_file(option, path_, replace) || replace) {}

void OutputFile::write(std::string_view content) const {
  std::FILE* file = std::fopen(path_.c_str(), replace_ ? "we" : "wxe");
  bool written = file != nullptr && std::fwrite(content.data(), 1, content.size(), file) == content.size();
  if (file != nullptr) written = std::fclose(file) == 0 && written;
  if (!written) throw Error(fmt::format("{} could not be written: {}", path_, last_error()));
}

}  // namespace meterd::cli
