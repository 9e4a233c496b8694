#include <vector>

#include "daemon/cli/emulate_command.hpp"
#include "daemon/cli/models_command.hpp"
#include "daemon/cli/subcommand.hpp"

int main(int argc, char** argv) {
  using namespace meterd::cli;
  const std::vector<Subcommand> subcommands{
      make_emulate_command(),
      make_models_command(),
  };
  return run_command_line(argc, argv, subcommands);
}
