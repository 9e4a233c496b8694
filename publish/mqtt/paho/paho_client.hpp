#pragma once

#include <string>
#include <vector>

#include "publish/mqtt/client.hpp"
#include "publish/mqtt/options.hpp"
#include "publish/mqtt/paho/connect_trace.hpp"
#include "publish/mqtt/paho/socket_handle.hpp"

namespace meterd::mqtt {

/// paho's synchronous client, which works on the caller's thread. It takes half the CPU of the asynchronous
/// one, where each message passes through two more threads. paho serves all such clients of a process from
/// whichever of them is called, so only one may exist at a time.
class PahoClient final : public Client {
 public:
  PahoClient(Options options, std::string will_topic, std::vector<std::string> filters);
  ~PahoClient() override;
  PahoClient(const PahoClient&) = delete;
  PahoClient& operator=(const PahoClient&) = delete;

  Limits connect(const std::string& url) override;
  std::optional<int> publish(const Publication& publication) override;
  Arrivals receive() override;
  void disconnect() override;
  void abandon() override;

  /// Sends what has been published, and returns when there may be something to receive, when `descriptor` is
  /// readable (then with true), or after `limit`.
  bool wait(int descriptor, Duration limit);
  /// Makes a call that is blocked on the network fail, and every later one. Safe on any thread.
  void interrupt() { socket_.cut_for_good(); }

 private:
  struct Callbacks;

  void create(const std::string& url);
  int handshake(Limits& limits);
  void subscribe(const std::string& filter);
  bool receive_packet();
  void infer_acknowledgements();

  Options options_;
  std::string will_topic_;
  std::vector<std::string> filters_;

  void* handle_ = nullptr;
  SocketHandle socket_;
  ConnectTrace trace_;
  Arrivals arrivals_;
  std::vector<int> unacknowledged_;  ///< tokens
  bool tls_ = false;
  bool written_ = false;       ///< since the last wait
  bool more_waiting_ = false;  ///< paho may hold messages that it read during another call
  bool warned_of_subscription_ = false;
};

}  // namespace meterd::mqtt
