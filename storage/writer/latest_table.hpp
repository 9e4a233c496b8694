#pragma once

#include <cstddef>
#include <vector>

#include "core/message.hpp"
#include "storage/db/connection.hpp"

namespace meterd::storage {

/// Keeps the table behind the view `latest`, within the flash budget.
class LatestTable {
 public:
  void note(TopicId topic, const MessagePtr& reading);
  /// A topic's first reading of this run is written at once.
  bool is_due(SteadyTime now) const { return !firsts_.empty() || (has_unwritten_ && now >= next_); }
  void make_due() { next_ = SteadyTime::min(); }
  /// Within the caller's transaction.
  void write(Connection& connection, SteadyTime now, Duration commit_interval);

 private:
  struct Slot {
    MessagePtr unwritten;
    bool seen = false;
  };

  /// Returns the size of what it wrote.
  std::size_t write_row(Connection& connection, Group group, MeterId meter);

  PerGroup<std::vector<Slot>> slots_;  ///< by meter
  bool has_unwritten_ = false;
  std::vector<TopicId> firsts_;
  SteadyTime next_ = SteadyTime::min();
};

}  // namespace meterd::storage
