#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/loop.hpp"
#include "emulator/bus.hpp"
#include "emulator/meter.hpp"
#include "emulator/site_plan.hpp"
#include "wire/asio_loop.hpp"

namespace meterd::emulator {

/// The meters and buses of a plan, running on a loop that must outlive them.
class Site {
 public:
  /// Opens nothing: call `open`, or `bus(name).connect()` for a link in memory.
  Site(Loop& loop, SitePlan plan);
  Site(const Site&) = delete;
  Site& operator=(const Site&) = delete;
  ~Site();

  /// Listens, and makes the ptys, on the same loop. Throws an `Error` if it cannot.
  void open(wire::AsioLoop& loop);

  const SitePlan& plan() const { return plan_; }
  // Each throws an `Error` if there is none of that name.
  Meter& meter(std::string_view name);
  Bus& bus(std::string_view name);
  /// After `open`: "127.0.0.1:1502", with the port that was given for 0, or the pty's path.
  std::string place(std::string_view bus) const;

 private:
  class Outlet;

  Outlet& outlet(std::string_view name) const;

  SitePlan plan_;
  std::vector<std::unique_ptr<Meter>> meters_;
  std::vector<std::unique_ptr<Outlet>> outlets_;
};

}  // namespace meterd::emulator
