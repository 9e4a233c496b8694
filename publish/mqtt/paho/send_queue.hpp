#pragma once

#include <mqtt/iclient_persistence.h>

#include <mutex>
#include <string>
#include <unordered_map>
#include <vector>

namespace meterd::mqtt {

/// Holds the messages that paho has taken but not yet sent. Before version 1.3.14, paho's C library leaks
/// those that it holds itself when a client ends. It gives them to a "persistence" if it has one.
class SendQueue final : public ::mqtt::iclient_persistence {
 public:
  void put(const std::string& key, const std::vector<::mqtt::string_view>& parts) override {
    if (!is_unsent(key)) return;
    std::string whole;
    for (const ::mqtt::string_view& part : parts) whole.append(part.data(), part.size());
    const std::scoped_lock lock(mutex_);
    unsent_[key] = std::move(whole);
  }

  std::string get(const std::string& key) const override {
    const std::scoped_lock lock(mutex_);
    return unsent_.at(key);
  }

  void remove(const std::string& key) override {
    if (!is_unsent(key)) return;
    const std::scoped_lock lock(mutex_);
    unsent_.erase(key);
  }

  // These are for resuming a session, which meterd does from its own database.
  void open(const std::string& /*client_id*/, const std::string& /*url*/) override {}
  void close() override {}
  void clear() override {}
  bool contains_key(const std::string& /*key*/) override { return false; }
  ::mqtt::string_collection keys() const override { return {}; }

 private:
  /// paho calls these "commands". It also puts sent and received messages, but keeps its own copies of those.
  static bool is_unsent(const std::string& key) { return key.starts_with('c'); }

  mutable std::mutex mutex_;
  std::unordered_map<std::string, std::string> unsent_;
};

}  // namespace meterd::mqtt
