#include "daemon/service/servers.hpp"

#include <exception>

#include "core/log.hpp"

namespace meterd::service {

void Servers::apply(const config::Site& site) {
  if (site.modbus_server == scada_config_) return;
  pause();
  try {
    restart_changed(site);
  } catch (const Error&) {
    resume();
    throw;
  }
  resume();
}

void Servers::restart_changed(const config::Site& site) {
  if (site.modbus_server != scada_config_) {
    scada_.reset();
    scada_config_.reset();
    if (site.modbus_server) {
      const config::Endpoint& listen = site.modbus_server->listen;
      scada_ = std::make_unique<scada::Server>(loop_, *board_, listen.host, listen.port);
      log::info("serving Modbus TCP on {}", config::Endpoint{listen.host, scada_->port()}.to_string());
    }
    scada_config_ = site.modbus_server;
  }
}

void Servers::pause() {
  if (!thread_.joinable()) return;
  loop_.stop();
  thread_.join();
}

void Servers::resume() {
  if (!scada_) return;
  thread_ = std::thread([this] {
    // A fault in serving one client must not take the gateway down.
    for (bool stopped = false; !stopped;) {
      try {
        loop_.run();
        stopped = true;
      } catch (const std::exception& error) {
        log::error("a server failed to answer a client: {}", error.what());
      }
    }
  });
}

}  // namespace meterd::service
