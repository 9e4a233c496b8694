#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "config/values.hpp"
#include "emulator/file/values.hpp"
#include "emulator/site_plan.hpp"

namespace meterd::emulator {

/// Adds the entries under `meters` to a plan.
class MeterReader {
 public:
  MeterReader(SitePlan& plan, const drivers::Catalog& catalog, Setting setting, MeterOptions defaults,
              config::Faults& faults);

  /// To the last of the plan's buses.
  void add(const config::Node& entry, const config::LineChoice& bus_line);

 private:
  /// The maps that an entry serves, and the address of its first meter in each.
  struct Served {
    const drivers::Map* map = nullptr;
    Address address = 0;
  };

  drivers::DriverPtr read_model(config::MapReader& map);
  std::vector<Served> read_served(config::MapReader& map, const drivers::Driver* driver);
  std::vector<PortOptions> read_ports(config::MapReader& map, const drivers::Driver* driver,
                                      const config::LineChoice& bus_line);
  void add_second_port(config::MapReader& map, const config::LineChoice& bus_line);
  void add_meter(const config::Node& entry, MeterPlan meter, const std::vector<PortOptions>& ports);
  void add_ports(const config::Node& entry, std::size_t meter, const std::vector<PortOptions>& ports);

  SitePlan* plan_;
  const drivers::Catalog* catalog_;
  Setting setting_;
  MeterOptions defaults_;
  config::Faults* faults_;
  std::map<std::string, std::size_t> by_name_;
};

}  // namespace meterd::emulator
