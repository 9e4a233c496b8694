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
  void settle(ShardId shard);
  void save_chunks(const JournalRows& rows);
  void save_bookkeeping(const JournalRows& rows);
  void summarise(ShardId shard, const JournalRows& rows);
  bool date_chunks();

  Ledger* ledger_;
  std::map<ShardId, Summary> summaries_;
};

}  // namespace meterd::storage
