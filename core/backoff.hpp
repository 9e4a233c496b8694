#pragma once

#include <algorithm>
#include <utility>

#include "core/time.hpp"

namespace meterd {

/// The wait before the next attempt: it doubles up to a ceiling, and a success starts it over.
class Backoff {
 public:
  Backoff(Duration first, Duration ceiling) : first_(first), ceiling_(ceiling), next_(first) {}

  Duration next() { return std::exchange(next_, std::min(next_ * 2, ceiling_)); }
  void reset() { next_ = first_; }

 private:
  Duration first_;
  Duration ceiling_;
  Duration next_;
};

}  // namespace meterd
