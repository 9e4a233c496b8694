#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <exception>
#include <string>
#include <system_error>
#include <vector>

namespace meterd::bench {

using Arguments = std::vector<std::string>;

/// The result of a system call, unless it failed.
template <typename Result>
Result checked(Result result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
  return result;
}

/// A line for bench/run, which is waiting for it.
inline void say(const std::string& line) {
  fmt::print("{}\n", line);
  std::fflush(stdout);
}

/// Runs `body` if there is one argument for each of `parameters`, and returns the exit status.
inline int run_program(int argc, char** argv, const Arguments& parameters, void (*body)(const Arguments&)) {
  const Arguments arguments(argv + 1, argv + argc);
  if (arguments.size() != parameters.size()) {
    std::string usage = argv[0];
    for (const std::string& parameter : parameters) usage += " " + parameter;
    fmt::print(stderr, "Usage: {}\n", usage);
    return 2;
  }
  try {
    body(arguments);
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", argv[0], error.what());
    return 1;
  }
}

}  // namespace meterd::bench
