#pragma once

#include <cstdint>
#include <string>

namespace meterd::storage {

/// Copies the database as of one commit, also beside a running daemon, and checks every page and row of the
/// copy. Only then does it replace `output`, which must be absent or an earlier backup of the same database
/// unless `force` is given. Returns the copy's size. Throws `Error`.
std::uint64_t back_up(const std::string& path, const std::string& output, bool force);

/// Throws a `UsageError` if `output` is the database at `path`, or one of the files that belong to it.
void refuse_own_file(const std::string& path, const std::string& output);

}  // namespace meterd::storage
