#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "publish/mqtt/options.hpp"

namespace meterd::mqtt {

/// Reads paho's trace of one attempt to connect. paho returns -1 for every failure short of the broker's
/// answer, and does not give out its socket; the trace is the only place where it tells either.
class ConnectTrace {
 public:
  void read(std::string_view line);

  /// The descriptor, if `line` announces it.
  static std::optional<int> socket_in(std::string_view line);

  /// Why the attempt ended with paho's `code`, and what to try. Never holds the password.
  std::string explain(int code, const Options& options, bool tls) const;

 private:
  std::string explain_transport(bool tls) const;

  std::string cause_;           ///< the first certain one
  std::optional<int> outcome_;  ///< of the TCP handshake: 0, an `errno`, or negative for a time-out
  bool asked_for_certificate_ = false;
  bool sent_connect_ = false;
};

}  // namespace meterd::mqtt
