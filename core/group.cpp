#include "core/group.hpp"

namespace meterd {

Duration default_interval(Group group) {
  using namespace std::chrono_literals;
  static constexpr PerGroup<Duration> intervals{{10s, 10s, 1min, 1min, 15min, 15min, 1h, 30s, 15min, 1min}};
  return intervals[group];
}

}  // namespace meterd
