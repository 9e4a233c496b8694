#pragma once

#include "config/site.hpp"
#include "daemon/polling/channel.hpp"

namespace meterd::polling {
class Fleet;
}

namespace meterd::service {
class ControlClient;
class ControlServer;
}  // namespace meterd::service

/// Reads a meter through the running daemon, so that its bus keeps one master.
namespace meterd::commission {

/// The daemon's side. It takes only reads, and none of a password. The fleet must last while the server runs.
void serve_reads(service::ControlServer& server, polling::Fleet& fleet);

/// Channels that share a client must take turns.
class DaemonChannel final : public polling::Channel {
 public:
  DaemonChannel(service::ControlClient& client, const config::Meter& meter)
      : client_(&client), meter_(&meter) {}

  Task<wire::Reply> send(wire::Request request, polling::Priority priority) override;

 private:
  service::ControlClient* client_;
  const config::Meter* meter_;
};

}  // namespace meterd::commission
