#pragma once

#include <string>
#include <string_view>

namespace meterd::cli {

/// Throws a `UsageError` that names `option` if the file cannot be written, is a database, or has content and
/// may not be replaced. Returns whether it exists.
bool check_output_file(std::string_view option, const std::string& path, bool replace);

/// Throws a `UsageError` that names `option` if `path` leads to that file.
void refuse_configuration(std::string_view option, const std::string& path, const std::string& configuration);

/// A file that a command writes at its end, and had better refuse at its start.
class OutputFile {
 public:
  /// Throws as `check_output_file` does.
  OutputFile(std::string_view option, std::string path, bool replace);

  const std::string& path() const { return path_; }
  /// Throws an `Error`.
  void write(std::string_view content) const;

 private:
  std::string path_;
  bool replace_;
};

/// `--force`
inline constexpr const char* force_help = "Replace the file if it exists";

}  // namespace meterd::cli
