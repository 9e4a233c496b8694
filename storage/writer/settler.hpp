#pragma once

#include <map>

#include "storage/intervals/interval.hpp"
#include "storage/writer/ledger.hpp"

namespace meterd::storage {

/// Moves readings on from the journal: into their intervals, and into chunks. Each step is one short
/// transaction, so that commits go on between them.
class Settler {
 public:
  explicit Settler(Ledger& ledger) : ledger_(&ledger) {}

  /// Does one step, or returns false if none is due.
  bool step();
  /// Settles some of the journal though it is not due, or returns false if that is empty.
  bool settle_early();

 private:
  /// When a shard's intervals were last brought up to date, and when they are next to be.
  struct Summary {
    std::int64_t commit = 0;
    Quarter quarter = -1;
    SteadyTime next = SteadyTime::min();
  };

  bool is_ripe(const Shard& shard) const;
  Quarter closed_quarter() const;
  std::size_t site_shards() const;
  std::size_t passes_over(ShardId shard) const;
  void settle(ShardId shard);
  void summarise(ShardId shard);
  void save_chunk(TopicId topic, const Batch& batch);
  void remove_rows(ShardId shard, const JournalRows& rows);
  void note_summarised(ShardId shard, std::int64_t commit, std::size_t bytes);
  bool date_chunks();

  Ledger* ledger_;
  std::map<ShardId, Summary> summaries_;
};

}  // namespace meterd::storage
