#pragma once

#include <cstdint>

#include "wire/frames/modbus.hpp"
#include "wire/frames/reply_search.hpp"
#include "wire/master.hpp"

namespace meterd::wire {

/// Learns whether a line hands back what is sent. It matters for the writes whose acknowledgement is a copy
/// of the request: for any other request, a copy is an echo.
class EchoWatch {
 public:
  explicit EchoWatch(Echo setting) : setting_(setting), belief_(setting) {}

  /// The link may lead to another adapter each time that it opens.
  void note_opening(std::uint64_t opening) {
    if (opening != opening_) belief_ = setting_;
    opening_ = opening;
  }

  bool must_learn_before(const Target& target, const Request& request) const {
    return belief_ == Echo::automatic && is_acknowledged_by_copy(target.protocol, request);
  }

  bool may_echo(const Target& target, const Request& request) const {
    return (is_acknowledged_by_copy(target.protocol, request) ? belief_ : setting_) != Echo::no;
  }

  void learn(const Question& question, const Search& search) {
    if (setting_ != Echo::automatic || is_acknowledged_by_copy(question.protocol, question.request)) return;
    if (search.echoed) {
      belief_ = Echo::yes;
      replies_without_echo_ = 0;
      return;
    }
    // That much noise may have been a damaged echo.
    if (search.state != Search::State::found || search.noise >= question.frame.size()) return;
    if (belief_ == Echo::automatic ||
        (belief_ == Echo::yes && ++replies_without_echo_ == enough_to_unlearn)) {
      belief_ = Echo::no;
    }
  }

 private:
  /// An echo that comes and goes counts as one that is there.
  static constexpr int enough_to_unlearn = 32;

  static bool is_acknowledged_by_copy(Protocol protocol, const Request& request) {
    return !is_dlt645(protocol) && modbus::writes_one(request.function);
  }

  Echo setting_;
  Echo belief_;
  int replies_without_echo_ = 0;
  std::uint64_t opening_ = 0;
};

}  // namespace meterd::wire
