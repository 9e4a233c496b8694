#include "storage/backup.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <set>

#include "storage/damage/inspection.hpp"
#include "storage/damage/page_file.hpp"
#include "storage/db/connection.hpp"
#include "storage/db/schema.hpp"

namespace meterd::storage {
namespace {

std::string resolved(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
}

std::set<std::string> streams_of(Connection& connection) {
  std::set<std::string> streams{connection.stream};
  for (Query past = connection.database.query("SELECT DISTINCT stream FROM past_streams"); past.next();)
    streams.emplace(past.text(0));
  return streams;
}

/// After a database is lost, the nightly backup of its successor must not replace the only copy.
bool is_of_another_database(const std::string& backup, const std::string& path) {
  try {
    const std::unique_ptr<Connection> earlier = Connection::for_reading(backup);
    const std::set<std::string> own = streams_of(*Connection::for_reading(path));
    return earlier->database.integer("SELECT 1 FROM meters") &&
           std::ranges::none_of(streams_of(*earlier),
                                [&](const std::string& one) { return own.contains(one); });
  } catch (const Damaged&) {
    return false;
  }
}

void check_output(const std::string& path, const std::string& output, bool force) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  refuse_own_file(path, output);
  if (!FileIdentity::of(output)) {
    if (fs::is_directory(fs::path(resolved(output)).parent_path(), ignored)) return;
    throw UsageError(fmt::format("--output: the directory of {} does not exist; create or mount it", output));
  }
  if (!fs::is_regular_file(output, ignored))
    throw UsageError(fmt::format("--output: {} is not a regular file; name one", output));
  // This also refuses one that a daemon is using.
  const Bytes header = file_header(FileLock(output));
  const bool is_backup = header[18] == 1 && is_our_application(big_endian(ByteView(header).subspan(68, 4)));
  if (!is_backup && !force && file_size(output) != 0) {
    throw UsageError(
        fmt::format("--output: {} exists and is not a backup of meterd; add --force to replace it", output));
  }
  if (is_backup && !force && is_of_another_database(output, path)) {
    throw UsageError(fmt::format(
        "--output: {} is a backup of another database; choose another name, or add --force to replace it",
        output));
  }
}

void copy_pages(const std::string& path, const std::string& target) {
  const std::unique_ptr<Connection> source = Connection::for_reading(path);
  Database copy(target, Database::Access::write);
  copy.execute("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
  source->database.copy_to(copy);
}

void check_copy(const std::string& target) {
  Database copy(target, Database::Access::write);
  // A copy with no log is one file, and can be read on any disk. This mode needs no shared memory to make it
  // so.
  copy.execute("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE; PRAGMA temp_store = MEMORY");
  check_whole(copy, checked_version(copy, target));
}

}  // namespace

void refuse_own_file(const std::string& path, const std::string& output) {
  for (const char* suffix : {"", "-wal", "-shm", "-journal", ".mark", ".damage", ".salvaging", ".salvaged"}) {
    const std::string own = resolved(path) + suffix;
    if (resolved(output) == own ||
        (FileIdentity::of(own) && FileIdentity::of(output) == FileIdentity::of(own)))
      throw UsageError(fmt::format("--output: {} is one of the database's own files; name another", output));
  }
}

std::uint64_t back_up(const std::string& path, const std::string& output, bool force) {
  if (!FileIdentity::of(path)) throw no_database(path);
  check_output(path, output, force);
  const std::string partial = output + ".partial";
  const auto remove_logs = [](const std::string& database) {
    for (const char* suffix : {"-wal", "-shm", "-journal"}) std::remove((database + suffix).c_str());
  };
  // Two backups at once must not write the same file.
  const FileLock lock(partial);
  try {
    create_empty(partial);
    remove_logs(partial);
    std::error_code ignored;
    std::filesystem::permissions(
        partial, std::filesystem::status(path, ignored).permissions() | std::filesystem::perms::owner_write,
        ignored);
    copy_pages(path, partial);
    check_copy(partial);
    sync_path(partial);
    remove_logs(output);
    move_file(partial, output);
  } catch (const Error& error) {
    std::remove(partial.c_str());
    remove_logs(partial);
    const bool is_damaged = dynamic_cast<const Damaged*>(&error) != nullptr;
    throw Error(fmt::format(
        "no backup was made of {}: {}{}", path, error.what(),
        is_damaged ? ". It is damaged: restart the daemon, which repairs it, and try again" : ""));
  }
  return file_size(output);
}

}  // namespace meterd::storage
