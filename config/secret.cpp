#include "config/secret.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

#include "config/yaml.hpp"
#include "core/error.hpp"

namespace meterd::config {
namespace {

constexpr std::size_t max_secret_bytes = 16384;

std::string locate(const std::string& file, const std::string& directory) {
  if (file.starts_with('/')) return file;
  if (const char* credentials = std::getenv("CREDENTIALS_DIRECTORY")) {
    std::string path = fmt::format("{}/{}", credentials, file);
    if (access(path.c_str(), F_OK) == 0) return path;
  }
  return fmt::format("{}/{}", directory, file);
}

std::string from_file(const std::string& path) {
  std::string secret = read_file(path, max_secret_bytes);
  if (secret.starts_with("\xEF\xBB\xBF")) secret.erase(0, 3);
  secret.erase(secret.find_last_not_of("\r\n") + 1);
  if (secret.empty()) throw UsageError(path + ": the file is empty; put the secret in it");
  return secret;
}

std::string from_environment(const std::string& variable) {
  const char* secret = std::getenv(variable.c_str());
  if (secret == nullptr || *secret == '\0') {
    throw UsageError(fmt::format("the environment variable {} is not set; set it to the secret", variable));
  }
  return secret;
}

}  // namespace

std::string Secret::reveal() const {
  switch (source) {
    case Source::file: return from_file(locate(reference, directory));
    case Source::environment: return from_environment(reference);
    default: return reference;
  }
}

}  // namespace meterd::config
