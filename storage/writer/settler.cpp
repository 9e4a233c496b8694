#include "storage/writer/settler.hpp"

#include <algorithm>

#include "storage/codec/chunk.hpp"
#include "storage/codec/compression.hpp"
#include "storage/intervals/keeper.hpp"
#include "storage/writer/flash_budget.hpp"

namespace meterd::storage {
namespace {

/// A shard's journal is settled at this size, which is also about the memory that settling takes.
constexpr std::size_t full_shard = 2'000'000;
constexpr std::size_t smallest_full_shard = 16'000;
constexpr std::size_t most_at_once = full_shard * 3 / 2;
constexpr std::chrono::hours longest_unsettled{2};
constexpr std::chrono::hours longest_unsummarised{1};
constexpr int chunks_dated_a_step = 32;

std::pair<WallTime, WallTime> time_span(const Batch& batch, Names& names) {
  std::pair span(WallTime::max(), WallTime::min());
  for (const Batch::Row& row : batch.rows) {
    const WallTime time = names.true_time(row.stamp).value_or(row.stamp.time);
    span = {std::min(span.first, time), std::max(span.second, time)};
  }
  return span;
}

}  // namespace

bool Settler::is_ripe(const Shard& shard) const {
  const WriterState& state = ledger_->state();
  const std::uint64_t share = state.options.max_size / 8 / ledger_->shards().size();
  const Duration longest = std::min<Duration>(longest_unsettled, state.options.keep_readings / 4);
  return shard.urgent || shard.bytes >= std::clamp<std::uint64_t>(share, smallest_full_shard, full_shard) ||
         state.clock.age - shard.opened >= longest;
}

/// Changes once the counters have had time to be read at a new boundary.
Quarter Settler::closed_quarter() const {
  return quarter_of(ledger_->state().clock.newest_trusted - boundary_tolerance);
}

bool Settler::step() {
  const WriterState& state = ledger_->state();
  for (const auto& [id, shard] : ledger_->shards()) {
    if (is_ripe(shard)) {
      settle(id);
      return true;
    }
    Summary& summary = summaries_[id];
    const bool quarter_is_due =
        !is_frugal(state.options.commit_interval) && summary.quarter != closed_quarter();
    if (summary.commit < shard.last_commit && (state.now.steady >= summary.next || quarter_is_due)) {
      Connection& connection = ledger_->connection();
      const ShardId due = id;
      summary.commit = shard.last_commit;
      ledger_->transact([&] { summarise(due, connection.journal(due, connection.summarised(due))); });
      return true;
    }
  }
  if (date_chunks()) return true;
  const std::optional<Day> day = day_to_pack(ledger_->database(), state.clock.newest_trusted);
  if (day) ledger_->transact([&] { pack_some(ledger_->connection(), *day, ledger_->age()); });
  return day.has_value();
}

bool Settler::settle_early() {
  if (ledger_->shards().empty()) return date_chunks();
  settle(ledger_->shards().begin()->first);
  return true;
}

void Settler::settle(ShardId shard) {
  ledger_->transact([&] {
    const JournalRows rows = ledger_->connection().journal(shard, 0, most_at_once);
    // Deleting first lets the chunks take the same pages.
    ledger_->database().run("DELETE FROM journal WHERE id > ? AND id <= ?", journal_id(shard, 0),
                            journal_id(shard, rows.last_commit()));
    summarise(shard, rows);
    save_chunks(rows);
    save_bookkeeping(rows);

    Shard& rest = ledger_->shards()[shard];
    rest.bytes -= std::min(rest.bytes, rows.plain_size());
    if (rows.plain_size() <= most_at_once || rest.bytes == 0) ledger_->shards().erase(shard);
  });
}

void Settler::save_chunks(const JournalRows& rows) {
  std::size_t bytes = 0;
  const auto save = [&](TopicId topic, const Batch& batch) {
    const Stamp& first = batch.rows.front().stamp;
    const std::uint64_t last_seq = batch.rows.back().stamp.seq;
    const auto [earliest, latest] = time_span(batch, ledger_->connection().names);
    const Bytes data = compress(encode_chunk(batch));
    ledger_->database().run("INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?)", topic,
                            first.seq, last_seq, earliest, latest, first.boot, ledger_->age(), data);
    ledger_->save_progress(topic, {last_seq, 0});
    bytes += data.size();
  };
  rows.for_each_batch([](const JournalRows::Entry&) { return true; }, save);
  ledger_->database().run("UPDATE state SET chunk_bytes = chunk_bytes + ?", bytes);
}

void Settler::save_bookkeeping(const JournalRows& rows) {
  std::map<TopicId, std::uint64_t> acknowledged;
  for (const auto& [topic, seq] : rows.acknowledgements()) acknowledged[topic] = seq;
  for (const auto& [topic, seq] : acknowledged) ledger_->save_progress(topic, {seq, seq});

  std::map<std::pair<std::string_view, std::string_view>, std::string_view> checkpoints;
  for (const auto& [meter, key, value] : rows.checkpoints()) checkpoints[{meter, key}] = value;
  for (const auto& [key, value] : checkpoints) {
    if (value.empty()) {
      ledger_->database().run("DELETE FROM checkpoints WHERE meter = ? AND key = ?", key.first, key.second);
    } else {
      ledger_->database().run(
          "INSERT INTO checkpoints VALUES (?1, ?2, CAST(?3 AS BLOB)) "
          "ON CONFLICT DO UPDATE SET value = excluded.value",
          key.first, key.second, value);
    }
  }
}

// Untrusted readings reach the intervals only from their chunks, once they can be dated: so never twice.
void Settler::summarise(ShardId shard, const JournalRows& rows) {
  Connection& connection = ledger_->connection();
  const WriterState& state = ledger_->state();
  const std::int64_t done = connection.summarised(shard);
  std::size_t bytes = 0;
  rows.for_each_batch(
      [&](const JournalRows::Entry& entry) { return entry.commit > done && entry.stamp.boot == 0; },
      [&](TopicId topic, const Batch& batch) {
        bytes += add_to_intervals(connection, topic, batch, state.options.zone);
      });
  connection.database.run("REPLACE INTO shards VALUES (?, ?)", shard, std::max(done, rows.last_commit()));

  // Each of the three tables costs a page or two, however little changes.
  constexpr std::size_t table_pages = 12'000;
  Summary& summary = summaries_[shard];
  summary.quarter = closed_quarter();
  if (bytes == 0) return;
  summary.next = state.now.steady + refresh_wait((bytes + table_pages) * ledger_->shards().size(),
                                                 state.options.commit_interval, longest_unsummarised);
}

bool Settler::date_chunks() {
  Connection& connection = ledger_->connection();
  std::vector<std::int64_t> chunks;
  for (Query row = connection.database.query(
           "SELECT id FROM chunks INDEXED BY chunks_undated WHERE undated_boot IS NOT NULL "
           "AND undated_boot IN (SELECT id FROM boots WHERE origin IS NOT NULL) LIMIT ?",
           chunks_dated_a_step);
       row.next();) {
    chunks.push_back(row.integer(0));
  }
  if (chunks.empty()) return false;
  ledger_->transact([&] {
    for (const std::int64_t chunk : chunks) {
      Batch batch;
      for (Query row = connection.database.query("SELECT topic, data FROM chunks WHERE id = ?", chunk);
           row.next();) {
        batch = decode_chunk(decompress(row.blob(1)));
        add_to_intervals(connection, row.id(0), batch, ledger_->state().options.zone);
      }
      const auto [earliest, latest] = time_span(batch, connection.names);
      connection.database.run(
          "UPDATE chunks SET undated_boot = NULL, min_time = ?, max_time = ? WHERE id = ?", earliest, latest,
          chunk);
    }
  });
  return true;
}

}  // namespace meterd::storage
