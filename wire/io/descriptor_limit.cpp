#include <sys/resource.h>

#include <algorithm>

#include "wire/links.hpp"

namespace meterd::wire {

std::size_t raise_descriptor_limit() {
  // The kernel's usual ceiling; it refuses "unlimited".
  constexpr rlim_t enough = 1 << 20;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{.rlim_cur = std::min(limit.rlim_max, enough), .rlim_max = limit.rlim_max};
  if (raised.rlim_cur > limit.rlim_cur && setrlimit(RLIMIT_NOFILE, &raised) == 0) limit = raised;
  return static_cast<std::size_t>(std::min(limit.rlim_cur, enough));
}

}  // namespace meterd::wire
