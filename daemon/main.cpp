#include <vector>

#include "daemon/cli/subcommand.hpp"

int main(int argc, char** argv) {
  using namespace meterd::cli;
  const std::vector<Subcommand> subcommands{};
  return run_command_line(argc, argv, subcommands);
}
