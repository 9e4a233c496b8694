#pragma once

#include <vector>

#include "daemon/records/history/table_follower.hpp"
#include "daemon/records/workbench.hpp"

namespace meterd::records {

/// The periods that a meter has closed, from all its tables.
class HistoryCollector {
 public:
  explicit HistoryCollector(Workbench& bench);

  Task<polling::Progress> poll();

 private:
  polling::Progress commit();

  Workbench* bench_;
  std::vector<TableFollower> tables_;
};

}  // namespace meterd::records
