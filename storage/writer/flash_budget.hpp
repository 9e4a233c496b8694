#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

#include "core/time.hpp"
#include "storage/codec/compression.hpp"

namespace meterd::storage {

/// A long commit interval asks for few writes.
inline bool is_frugal(Duration commit_interval) {
  return commit_interval >= std::chrono::seconds(10);
}

/// On a site with hundreds of readings in each commit the processor is scarcer than the flash.
inline Effort journal_effort(std::size_t messages, Duration commit_interval) {
  return messages >= 256 && !is_frugal(commit_interval) ? Effort::light : Effort::full;
}

/// How long to wait before refreshing a table for the views again, after a refresh that wrote `bytes`. A
/// small site so gets fresh views, and a large one does not wear its flash for them.
inline Duration refresh_wait(std::size_t bytes, Duration commit_interval, Duration longest) {
  constexpr std::size_t overhead = 4096;
  const double bytes_a_second = is_frugal(commit_interval) ? 150 : 1500;
  const std::chrono::duration<double> wait(static_cast<double>(bytes + overhead) / bytes_a_second);
  return std::min(std::chrono::duration_cast<Duration>(wait), longest);
}

}  // namespace meterd::storage
