#pragma once

#include <string>

#include "core/time.hpp"

namespace meterd::cli {

/// Progress on standard error: one line that is redrawn on a terminal, and elsewhere a line now and then.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar() { clear(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// `share` is from 0 to 1.
  void show(double share, Duration left, const std::string& activity);
  /// Prints a line above the bar.
  void say(const std::string& text);
  void clear();

 private:
  bool on_terminal_;
  bool drawn_ = false;
  std::string activity_;
  int tenths_ = -1;
};

}  // namespace meterd::cli
