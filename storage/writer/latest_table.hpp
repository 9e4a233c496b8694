#pragma once

#include <map>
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
  std::map<std::int64_t, MessagePtr> unwritten_;  ///< by row; null once it is written
  bool has_unwritten_ = false;
  std::vector<std::int64_t> firsts_;
  SteadyTime next_ = SteadyTime::min();
};

}  // namespace meterd::storage
