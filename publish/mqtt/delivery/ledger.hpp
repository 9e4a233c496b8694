#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "publish/mqtt/topics.hpp"

namespace meterd::mqtt {

/// Remembers, across restarts, the topics on which a broker may hold a retained message about a meter, so
/// that those which are no longer wanted can be cleared.
class Ledger {
 public:
  using Save = std::function<void(std::string)>;

  /// `saved` is what was last given to `save`.
  Ledger(const Topics& topics, std::string saved, Save save);

  /// These are now the meters. Returns the topics to clear that were not due before.
  std::vector<std::string> update(const std::vector<std::string>& meters);
  bool is_due(const std::string& topic) const { return due_.contains(topic); }
  void cleared(const std::string& topic);

 private:
  void save();

  const Topics* topics_;
  Save save_;
  std::string wanted_;  ///< the root, and then one topic a line
  std::set<std::string> due_;
};

}  // namespace meterd::mqtt
