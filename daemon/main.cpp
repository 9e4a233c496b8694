#include <vector>

#include "daemon/cli/check_command.hpp"
#include "daemon/cli/control_command.hpp"
#include "daemon/cli/demo_command.hpp"
#include "daemon/cli/doctor_command.hpp"
#include "daemon/cli/emulate_command.hpp"
#include "daemon/cli/export_command.hpp"
#include "daemon/cli/models_command.hpp"
#include "daemon/cli/read_command.hpp"
#include "daemon/cli/report_command.hpp"
#include "daemon/cli/run_command.hpp"
#include "daemon/cli/scan_command.hpp"
#include "daemon/cli/status_command.hpp"
#include "daemon/cli/subcommand.hpp"

int main(int argc, char** argv) {
  using namespace meterd::cli;
  const std::vector<Subcommand> subcommands{
      make_run_command(),     make_check_command(),   make_scan_command(),   make_doctor_command(),
      make_read_command(),    make_status_command(),  make_export_command(), make_report_command(),
      make_control_command(), make_emulate_command(), make_demo_command(),   make_models_command(),
  };
  return run_command_line(argc, argv, subcommands);
}
