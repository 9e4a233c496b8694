#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "publish/mqtt/options.hpp"

namespace meterd::mqtt {

/// Every topic of one gateway.
class Topics {
 public:
  explicit Topics(const Options& options);

  /// "meterd/plant-1/"
  const std::string& root() const { return root_; }
  std::string gateway_status() const { return root_ + "status"; }
  std::string batch() const { return root_ + "batch"; }
  /// `leaf` is a group, "status", "meta", "state" or "result".
  std::string of_meter(std::string_view meter, std::string_view leaf) const;

  std::string command_filter() const { return of_meter("+", "command"); }
  /// The meter, if this is its command topic.
  std::optional<std::string> commanded_meter(std::string_view topic) const;

  /// The meter's identity in Home Assistant, of letters, digits, `_` and `-`. No two meters share one.
  std::string device_id(std::string_view meter) const;
  std::string discovery(std::string_view meter) const;
  std::string home_assistant_status() const { return discovery_prefix_ + "/status"; }

  /// The topics on which the broker keeps a message about the meter.
  std::vector<std::string> retained(std::string_view meter) const;

 private:
  std::string root_;
  std::string gateway_;
  std::string discovery_prefix_;
  bool state_;
  bool home_assistant_;
};

}  // namespace meterd::mqtt
