#pragma once

#include <cstddef>
#include <string_view>

#include "core/loop.hpp"

namespace meterd::cli {

/// Shows on standard error how far a long read has come: as a bar on a terminal, and otherwise as a line
/// now and then. A short read shows nothing.
class ProgressLine {
 public:
  explicit ProgressLine(const Loop& loop);

  void show(std::string_view what, std::size_t done, std::size_t total);
  /// Makes way for other output.
  void clear();
  /// How often `show` has been called.
  std::size_t steps() const { return steps_; }

 private:
  const Loop* loop_;
  bool terminal_;
  bool drawn_ = false;
  SteadyTime next_;
  std::size_t steps_ = 0;
};

}  // namespace meterd::cli
