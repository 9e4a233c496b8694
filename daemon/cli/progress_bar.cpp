#include "daemon/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

namespace meterd::cli {
namespace {

constexpr int width = 20;
/// So that the line does not wrap, which would defeat redrawing it.
constexpr std::size_t columns = 79;

std::string in_words(Duration left) {
  const auto seconds = std::chrono::ceil<std::chrono::seconds>(left).count();
  return seconds < 100 ? fmt::format("{} s", seconds) : fmt::format("{} min", (seconds + 30) / 60);
}

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressBar::show(double share, Duration left, const std::string& activity) {
  const auto filled = static_cast<std::size_t>(share * width);
  const std::string line = fmt::format("[{:.<{}}] {:3.0f}%, {} left: {}", std::string(filled, '#'), width,
                                       100 * share, in_words(left), activity);
  if (on_terminal_) {
    fmt::print(stderr, "\r{}\x1b[K", line.substr(0, columns));
    drawn_ = true;
    return;
  }
  const int tenths = static_cast<int>(share * 10);
  if (tenths != tenths_ || activity != activity_) fmt::print(stderr, "{}\n", line);
  tenths_ = tenths;
  activity_ = activity;
}

void ProgressBar::say(const std::string& text) {
  clear();
  fmt::print(stderr, "{}\n", text);
}

void ProgressBar::clear() {
  if (std::exchange(drawn_, false)) static_cast<void>(std::fputs("\r\x1b[K", stderr));
}

}  // namespace meterd::cli
