#pragma once

#include <cstdint>

#include "storage/db/sqlite.hpp"
#include "storage/options.hpp"

namespace meterd::storage {

/// How `max_size` is shared between the data and the write-ahead log.
struct SpaceLimits {
  explicit SpaceLimits(const StoreOptions& options);

  std::uint64_t log;   ///< the size at which it is copied into the database
  std::uint64_t data;  ///< pages in use
  std::uint64_t step;  ///< how much to delete at a time

  void apply(Database& database) const;
};

struct Space {
  explicit Space(Database& database);

  std::uint64_t used = 0;
  std::uint64_t free = 0;  ///< within the file
};

/// Gives up to `bytes` of the file's free pages back to the disk.
void shrink_file(Database& database, std::uint64_t bytes);

}  // namespace meterd::storage
