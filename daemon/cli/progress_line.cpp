#include "daemon/cli/progress_line.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace meterd::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t bar_width = 24;
constexpr std::string_view erase_line = "\r\x1b[K";

}  // namespace

ProgressLine::ProgressLine(const Loop& loop)
    : loop_(&loop), terminal_(isatty(STDERR_FILENO) != 0), next_(loop.now() + 500ms) {}

void ProgressLine::show(std::string_view what, std::size_t done, std::size_t total) {
  ++steps_;
  if (loop_->now() < next_ || total == 0) return;
  next_ = loop_->now() + (terminal_ ? 100ms : 2000ms);
  if (!terminal_) {
    fmt::print(stderr, "reading {}: {} of {}\n", what, done, total);
    return;
  }
  const std::string bar(std::min(done, total) * bar_width / total, '#');
  fmt::print(stderr, "{}reading {} [{:<{}}] {} of {}", erase_line, what, bar, bar_width, done, total);
  drawn_ = true;
}

void ProgressLine::clear() {
  if (std::exchange(drawn_, false)) fmt::print(stderr, "{}", erase_line);
}

}  // namespace meterd::cli
