#include "storage/writer/space.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "storage/writer/flash_budget.hpp"

namespace meterd::storage {
namespace {

constexpr std::uint64_t smallest_cap = 500'000;
/// A long log saves writes, since a page that changes often is copied once.
constexpr std::uint64_t longest_log = 24'000'000;
constexpr std::uint64_t longest_frugal_log = 48'000'000;
constexpr std::uint64_t largest_step = 8'000'000;

std::uint64_t page_size(Database& database) {
  return database.integer("PRAGMA page_size").value_or(4096);
}

}  // namespace

SpaceLimits::SpaceLimits(const StoreOptions& options) {
  const std::uint64_t cap = std::max(options.max_size, smallest_cap);
  log = std::min(cap / 16, is_frugal(options.commit_interval) ? longest_frugal_log : longest_log);
  step = std::min(cap / 20, largest_step);
  // The transaction that takes the log past its limit is in it too.
  data = cap - (3 * log);
}

void SpaceLimits::apply(Database& database) const {
  database.execute(fmt::format("PRAGMA wal_autocheckpoint = {}; PRAGMA journal_size_limit = {}",
                               log / page_size(database), log + (log / 4)));
}

Space::Space(Database& database) {
  const std::uint64_t size = page_size(database);
  free = database.integer("PRAGMA freelist_count").value_or(0) * size;
  used = (database.integer("PRAGMA page_count").value_or(0) * size) - free;
}

void shrink_file(Database& database, std::uint64_t bytes) {
  database.execute(fmt::format("PRAGMA incremental_vacuum({})", (bytes / page_size(database)) + 1));
}

}  // namespace meterd::storage
