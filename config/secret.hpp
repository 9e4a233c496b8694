#pragma once

#include <cstdint>
#include <string>

namespace meterd::config {

/// Where a password or token is kept. It is fetched only when needed, so that checking a configuration needs
/// neither the file nor the right to read it.
struct Secret {
  enum class Source : std::uint8_t { none, text, file, environment };

  Source source = Source::none;
  std::string reference;  ///< the text itself, the file as written, or the variable's name
  std::string directory;  ///< where a relative file is, if not in $CREDENTIALS_DIRECTORY

  bool is_set() const { return source != Source::none; }
  /// The secret, without a file's closing line break; empty only if none is set. Throws a `UsageError` that
  /// names the file or variable if it is missing or empty.
  std::string reveal() const;

  friend bool operator==(const Secret&, const Secret&) = default;
};

}  // namespace meterd::config
