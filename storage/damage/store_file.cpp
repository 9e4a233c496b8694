#include "storage/damage/store_file.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/log.hpp"
#include "core/text.hpp"
#include "storage/damage/page_file.hpp"
#include "storage/damage/salvage.hpp"
#include "storage/db/schema.hpp"

namespace meterd::storage {
namespace {

/// Each keeps a whole file, so a failing card must not be salvaged until the disk is full.
constexpr int most_salvages_a_day = 5;
/// A salvage that fails rests for so many times as long as it took, to spare the flash.
constexpr int salvage_rest_factor = 10;
constexpr std::uint64_t room_for_checksums = 32'000'000;
constexpr std::uint64_t smallest_page = 512;

/// Empty unless the database is known to have lost messages.
std::string set_back_reason(Connection& connection, const Mark& mark, std::uint64_t messages) {
  if (mark.stream == connection.stream) {
    if (messages >= mark.messages) return {};
    return fmt::format(
        "The database has gone back in time, as after a lost -wal file or a restored copy. Lost: the newest "
        "{}{} message(s).",
        mark.messages - messages, mark.is_exact ? "" : " or more");
  }
  if (mark.messages == 0 ||
      connection.database.integer("SELECT 1 FROM past_streams WHERE stream = ?", mark.stream))
    return {};
  return fmt::format(
      "The database has been {}. The one before had stored {} message(s), and this one has stored {}.",
      messages == 0 ? "removed or emptied" : "replaced by another or an older one", mark.messages, messages);
}

/// A database may lose its header, but not its name, its whole pages and its mark as well.
bool is_another_kind_of_file(const std::string& path, const Bytes& header) {
  const std::string name = to_lower(path);
  const bool is_named_so = name.ends_with(".db") || name.ends_with(".db3") || name.ends_with(".sqlite") ||
                           name.ends_with(".sqlite3");
  return !is_named_so && file_size(path) % smallest_page != 0 && !FileIdentity::of(path + ".mark") &&
         !is_our_application(big_endian(ByteView(header).subspan(68, 4)));
}

}  // namespace

StoreFile::StoreFile(const StoreOptions& options)
    : path_(options.path), on_salvaging_(options.on_salvaging), mark_(options.path, options.boot_id) {}

void StoreFile::lock() {
  if (lock_ && lock_->is_current()) return;
  lock_ = std::make_unique<FileLock>(path_);
  is_inspected_ = false;
  scrub_ = {};
}

void StoreFile::prepare() {
  lock();
  if (install_salvaged(path_)) lock();
  lock_->mend_log_permissions();
  if (is_inspected_) return;
  const Bytes header = file_header(*lock_);
  if (is_another_kind_of_file(path_, header))
    throw Refused(
        fmt::format("{} is not a database: set storage.path to another file, such as meterd.db", path_));
  // A backup has no log, and says so in its header. One that lies beside it is the replaced database's.
  is_copy_ =
      header[18] == 1 && header[19] == 1 && is_our_application(big_endian(ByteView(header).subspan(68, 4)));
  if (is_copy_ && file_size(path_ + "-wal") != 0) {
    move_file(path_ + "-wal", path_ + ".replaced-wal");
    move_file(path_ + "-shm", path_ + ".replaced-shm");
  }
  inspect(*lock_);
  is_inspected_ = true;
}

void StoreFile::salvage(const std::string& cause, Moment now, bool publishing) {
  if (!lock_ || !lock_->is_current()) return;
  if (now.steady < next_salvage_) throw Error(salvage_failure_);
  if (now.steady >= day_ends_) {
    day_ends_ = now.steady + std::chrono::days(1);
    salvages_today_ = 0;
  }
  if (salvages_today_ == most_salvages_a_day) {
    throw Error(fmt::format("it is damaged again ({}) after {} repairs in a day, so the disk may be failing",
                            cause, salvages_today_));
  }
  if (salvage_failure_.empty())
    log::error("{} is damaged ({}): copying what can be read to a new file", path_, cause);
  const SteadyTime started = steady_now();
  SteadyTime last_sign = started;
  const auto on_progress = [&] {
    if (steady_now() - last_sign < std::chrono::seconds(1)) return;
    last_sign = steady_now();
    if (on_salvaging_) on_salvaging_();
  };
  try {
    build_salvaged(*lock_, {cause, now.wall, mark_.last(), publishing,
                            salvages_today_ + 1 == most_salvages_a_day, on_progress});
  } catch (const Error& error) {
    salvage_failure_ = error.what();
    next_salvage_ = now.steady + ((steady_now() - started) * salvage_rest_factor);
    throw;
  }
  ++salvages_today_;
  salvage_failure_.clear();
}

bool StoreFile::renew_stream_if_in_doubt(Connection& connection, const LastSeqs& last_seqs) {
  Database& database = connection.database;
  const bool was_marked = database.integer("SELECT marked FROM state").has_value();
  const std::optional<Mark> mark = mark_.last();
  const bool is_same_stream = mark && mark->stream == connection.stream;
  // It got its new stream together with the finding, and nothing has been stored since.
  if (!was_marked && !is_same_stream && database.integer("SELECT 1 FROM damages")) return false;

  const std::string reason = mark ? set_back_reason(connection, *mark, messages_in(last_seqs)) : "";
  const bool is_new = !was_marked && !is_copy_ && (!mark || last_seqs.empty());
  if (reason.empty() && (is_new || (is_same_stream && mark->is_exact))) return false;

  Transaction transaction(database, Transaction::Kind::write);
  begin_new_stream(database, last_seqs);
  if (!reason.empty()) save_finding(database, {.cause = "set_back", .reason = reason});
  transaction.commit();
  if (reason.empty()) {
    log::info("a new stream starts, since {} was copied or not closed, and may lack its newest messages",
              path_);
  }
  return true;
}

void StoreFile::begin_writing(Connection& connection, std::uint64_t messages) {
  is_copy_ = false;
  if (mark_.begin(connection.stream, messages) && !connection.database.integer("SELECT marked FROM state")) {
    connection.database.run("UPDATE state SET marked = 1");
  }
}

bool StoreFile::scrub(Database& database, SteadyTime now) {
  return scrub_.step(database, now,
                     [&] { return free_space(path_).value_or(room_for_checksums) >= room_for_checksums; });
}

}  // namespace meterd::storage
