#pragma once

#include <string>

#include "core/health.hpp"
#include "daemon/polling/fleet.hpp"

namespace meterd::service {

/// "14 of 16 meters online, 2 offline; broker connected"
std::string state_line(const polling::FleetTotals& totals, const GatewayHealth& health);

/// Logs what has happened, now and then, in place of a line for each failure.
class Summary {
 public:
  explicit Summary(SteadyTime start);

  void review(const polling::FleetTotals& totals, const GatewayHealth& health);

 private:
  SteadyTime since_;
  SteadyTime next_;
  MeterHealth counted_;
  bool clock_trusted_ = true;
};

}  // namespace meterd::service
