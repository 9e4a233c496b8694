#include "publish/mqtt/topics.hpp"

#include <fmt/core.h>

namespace meterd::mqtt {
namespace {

/// Never holds two underscores in a row, so those can separate names.
std::string escaped(std::string_view name) {
  std::string out;
  for (const char c : name) {
    if ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-') {
      out += c;
    } else {
      out += fmt::format("_{:02x}", static_cast<unsigned char>(c));
    }
  }
  return out;
}

}  // namespace

Topics::Topics(const Options& options)
    : root_(options.prefix + "/" + options.gateway + "/"),
      gateway_(options.gateway),
      discovery_prefix_(options.discovery_prefix),
      state_(options.publishes_state()),
      home_assistant_(options.home_assistant) {}

std::string Topics::of_meter(std::string_view meter, std::string_view leaf) const {
  std::string topic;
  topic.reserve(root_.size() + meter.size() + 1 + leaf.size());
  return std::move(topic.append(root_).append(meter).append("/").append(leaf));
}

std::optional<std::string> Topics::commanded_meter(std::string_view topic) const {
  if (!topic.starts_with(root_)) return std::nullopt;
  topic.remove_prefix(root_.size());
  const std::size_t slash = topic.find('/');
  if (slash == std::string_view::npos || topic.substr(slash) != "/command") return std::nullopt;
  return std::string(topic.substr(0, slash));
}

std::string Topics::device_id(std::string_view meter) const {
  return fmt::format("meterd__{}__{}", escaped(gateway_), escaped(meter));
}

std::string Topics::discovery(std::string_view meter) const {
  return fmt::format("{}/device/{}/config", discovery_prefix_, device_id(meter));
}

std::vector<std::string> Topics::retained(std::string_view meter) const {
  std::vector<std::string> topics{of_meter(meter, "status"), of_meter(meter, "meta")};
  if (state_) topics.push_back(of_meter(meter, "state"));
  if (home_assistant_) topics.push_back(discovery(meter));
  return topics;
}

}  // namespace meterd::mqtt
