#include "core/version.hpp"

namespace meterd {

std::string_view version() {
  return METERD_VERSION;
}

WallTime release_time() {
  using namespace std::chrono_literals;
  return std::chrono::sys_days(2026y / 12 / 1);
}

}  // namespace meterd
