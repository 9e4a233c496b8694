#include "daemon/demo/past.hpp"

#include <algorithm>
#include <array>

#include "daemon/service/options.hpp"

namespace meterd::demo {
namespace {

using namespace std::chrono_literals;

/// The nearer the present, the more closely a chart is looked at, and the more often the meters are polled.
struct Era {
  Duration ends;  ///< before the present
  Duration live;
};
constexpr std::array<Era, 4> eras{{{25h, 15min}, {65min, 5min}, {11min, 30s}, {0s, 5s}}};
constexpr Duration energy_interval = 15min;

emulator::SitePlan starting_at(emulator::SitePlan plan, WallTime start) {
  plan.start = start;
  for (emulator::BusPlan& bus : plan.buses) bus.options = {.framing = bus.options.framing};
  return plan;
}

storage::StoreOptions past_store(const config::Site& site) {
  storage::StoreOptions options = service::store_options(site);
  options.boot_id = "emulated past";
  return options;
}

}  // namespace

Past::Past(const Plan& plan, WallTime start)
    : buses_(plan.gateway.buses),
      publishing_(plan.gateway.site.mqtt.has_value()),
      loop_(start),
      site_(loop_, starting_at(plan.meters, start)),
      store_(past_store(plan.gateway.site)),
      sink_(loop_, store_, [] { return true; }),
      fleet_({.loop = &loop_, .sink = &sink_, .board = &board_, .links = [this](const config::Bus& bus) {
                return site_.bus(bus.name).connect({.connection = true});
              }}) {}

bool Past::advance(WallTime present) {
  const Duration left = present - loop_.wall();
  const auto* const era =
      std::ranges::find_if(eras, [&](const Era& other) { return left > other.ends + 1s; });
  if (era == eras.end()) return false;
  poll_every(era->live);
  loop_.run_for(std::min<Duration>(left - era->ends, 1h));
  commit();
  return true;
}

/// Only readings: the meters' own records are fetched by the daemon, as on any first contact.
void Past::poll_every(Duration live) {
  for (polling::BusSpec& bus : buses_) {
    for (polling::MeterSpec& meter : bus.meters) {
      meter.config.intervals = {};
      meter.config.intervals[Group::live] = live;
      meter.config.intervals[Group::energy] = meter.config.ratio_interval = energy_interval;
    }
  }
  fleet_.apply(buses_);
}

/// The past counts as delivered, so that a broker's subscribers see the present at once.
void Past::commit() {
  constexpr std::size_t batch = 1000;
  store_.work({loop_.now(), loop_.wall()});
  if (!publishing_) return;
  storage::Outbox& outbox = store_.outbox();
  for (auto messages = outbox.read(0, batch); !messages.empty(); messages = outbox.read(0, batch)) {
    outbox.acknowledge(messages.back().position);
  }
}

}  // namespace meterd::demo
