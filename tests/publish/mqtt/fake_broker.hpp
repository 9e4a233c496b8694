#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "publish/mqtt/client.hpp"

namespace meterd::mqtt {

/// Stands in for the client, the network and the broker.
class FakeBroker final : public Client {
 public:
  enum class Answer : std::uint8_t { accept, refuse, hang_up, accept_and_hang_up, ignore };

  std::function<Answer(const Publication&)> rule = [](const Publication&) { return Answer::accept; };
  std::set<std::string> down;  ///< URLs
  Limits limits;

  std::vector<std::string> attempts;
  std::vector<Publication> accepted;
  std::map<std::string, std::string> retained;
  std::size_t offered = 0;
  std::size_t most_unanswered = 0;
  int wills = 0;
  bool connected = false;

  void restart() {
    hang_up();
    retained.clear();
  }
  void deliver(Publication message) { arrivals_.messages.push_back(std::move(message)); }
  bool has_news() const {
    return arrivals_.closed || !arrivals_.acknowledgements.empty() || !arrivals_.messages.empty();
  }

  Limits connect(const std::string& url) override {
    attempts.push_back(url);
    if (down.contains(url)) throw Error("Connection refused");
    connected = true;
    unanswered_ = 0;
    return limits;
  }

  std::optional<int> publish(const Publication& publication) override {
    ++offered;
    most_unanswered = std::max(most_unanswered, ++unanswered_);
    if (!connected) return ++tokens_;
    const Answer answer = rule(publication);
    if (answer == Answer::accept || answer == Answer::accept_and_hang_up) keep(publication);
    if (answer == Answer::hang_up || answer == Answer::accept_and_hang_up) hang_up();
    ++tokens_;
    if (answer == Answer::accept) arrivals_.acknowledgements.push_back({tokens_, ""});
    if (answer == Answer::refuse) arrivals_.acknowledgements.push_back({tokens_, "Not authorized"});
    return tokens_;
  }

  Arrivals receive() override {
    unanswered_ -= arrivals_.acknowledgements.size();
    return std::exchange(arrivals_, {});
  }

  void disconnect() override {
    connected = false;
    arrivals_ = {};
  }

  void abandon() override {
    hang_up();
    arrivals_ = {};
  }

 private:
  void keep(const Publication& publication) {
    accepted.push_back(publication);
    if (!publication.retained) return;
    retained[publication.topic] = publication.payload;
    if (publication.payload.empty()) retained.erase(publication.topic);
  }

  void hang_up() {
    if (!std::exchange(connected, false)) return;
    arrivals_.closed = true;
    ++wills;
  }

  Arrivals arrivals_;
  std::size_t unanswered_ = 0;
  int tokens_ = 0;
};

}  // namespace meterd::mqtt
