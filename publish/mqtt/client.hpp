#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace meterd::mqtt {

struct Publication {
  std::string topic;
  std::string payload;
  bool retained = false;
};

/// What a broker allows on one connection.
struct Limits {
  std::size_t window = 20;               ///< messages that await acknowledgement
  std::size_t packet_size = 0x0FFFFFFF;  ///< bytes
};

struct Acknowledgement {
  int token = 0;
  std::string refusal;  ///< the broker's reason; empty if it took the message
};

struct Arrivals {
  std::vector<Acknowledgement> acknowledgements;
  std::vector<Publication> messages;
  bool closed = false;  ///< the connection ended after these
};

/// One connection to a broker at a time, always with a clean session. It never retries anything.
class Client {
 public:
  virtual ~Client() = default;

  /// Connects, leaves the will and subscribes. Throws an `Error` that says what to try.
  virtual Limits connect(const std::string& url) = 0;
  /// Sends at QoS 1 and returns the token of the acknowledgement, or nothing if the connection has ended.
  virtual std::optional<int> publish(const Publication& publication) = 0;
  /// What has arrived since the last call. Does not wait.
  virtual Arrivals receive() = 0;
  /// Says goodbye, so that the broker discards the will.
  virtual void disconnect() = 0;
  /// Drops the connection, so that the broker publishes the will.
  virtual void abandon() = 0;
};

}  // namespace meterd::mqtt
