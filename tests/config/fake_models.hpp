#pragma once

#include <string>
#include <vector>

#include "config/models.hpp"
#include "core/error.hpp"

namespace meterd::config {

/// Stands in for the drivers, which the configuration may not include.
class FakeModels : public Models {
 public:
  void open(const std::vector<std::string>& directories) override {
    if (!directories.empty() && directories.front() == "/faulty") throw UsageError("/faulty/x.yaml:7: wrong");
  }

  std::vector<std::string> names() const override {
    return {"aem72", "apm5", "dlt645-2007", "dtsd342", "ht100m", "kpm73"};
  }

  std::vector<ModelProtocol> protocols(std::string_view model) const override {
    const std::vector<Group> groups{Group::live, Group::energy, Group::info};
    const std::vector<const Point*> points{point_named("voltage_l1"), point_named("voltage_harmonic_l1_h3")};
    const ModelProtocol modbus{Protocol::modbus, {}, groups, {Action::set_output}, points};
    const ModelProtocol dlt1997{Protocol::dlt645_1997, {1200, Parity::even, 1}, groups, {}, points};
    const ModelProtocol dlt2007{Protocol::dlt645_2007, {2400, Parity::even, 1}, groups, {}, points};
    if (model == "dtsd342") return {modbus, dlt1997};
    if (model == "dlt645-2007") return {dlt2007};
    return {modbus};
  }
};

}  // namespace meterd::config
