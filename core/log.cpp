#include "core/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <mutex>
#include <string>

namespace meterd::log {
namespace {

spdlog::level::level_enum to_spdlog(Level level) {
  static constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                     spdlog::level::err};
  return levels[static_cast<std::size_t>(level)];
}

/// systemd names the stream that it has connected to the journal by device and inode.
bool writes_to_journal() {
  const char* stream = std::getenv("JOURNAL_STREAM");
  struct stat status{};
  return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
         stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

struct Output {
  Output() { logger.set_pattern(journal ? "%v" : "%Y-%m-%d %H:%M:%S.%e %^%l%$: %v"); }

  bool journal = writes_to_journal();
  spdlog::logger logger{"meterd", std::make_shared<spdlog::sinks::stderr_color_sink_mt>()};
  std::mutex listener_mutex;
  std::function<void(Level, std::string_view)> listener;
};

Output& output() {
  static Output instance;
  return instance;
}

/// The journal takes each line's priority from a prefix.
std::string with_priority(Level level, std::string_view text) {
  const std::string prefix = fmt::format("<{}>", "7643"[static_cast<int>(level)]);
  std::string lines = prefix;
  for (const char c : text) {
    lines += c;
    if (c == '\n') lines += prefix;
  }
  return lines;
}

}  // namespace

void set_level(Level level) {
  output().logger.set_level(to_spdlog(level));
}

bool enabled(Level level) {
  return output().logger.should_log(to_spdlog(level));
}

void write(Level level, std::string_view text) {
  if (!enabled(level)) return;
  Output& out = output();
  const std::scoped_lock lock(out.listener_mutex);
  if (out.listener) return out.listener(level, text);
  const std::string line = out.journal ? with_priority(level, text) : std::string(text);
  out.logger.log(to_spdlog(level), spdlog::string_view_t(line));
}

void redirect(std::function<void(Level, std::string_view)> listener) {
  const std::scoped_lock lock(output().listener_mutex);
  output().listener = std::move(listener);
}

}  // namespace meterd::log
