#include "drivers/capture.hpp"

#include "drivers/format/examples.hpp"

namespace meterd::drivers {
namespace {

void replace_examples(Driver& driver, const config::Node& root, config::Faults& faults) {
  config::MapReader file(root, faults);
  file.get("model");
  for (Map& map : driver.maps) {
    map.examples.clear();
    const config::Node* section = file.get(name_of(map.protocol));
    if (section == nullptr) continue;
    config::MapReader reader(*section, faults);
    format::Scope scope(map, driver.notes, faults);
    for (const config::Node* example : reader.list("examples"))
      map.examples.push_back(format::read_example(*example, scope));
  }
}

}  // namespace

Driver with_captured_examples(const Catalog& catalog, const std::string& path, const std::string& model) {
  config::Faults faults(path);
  const std::optional<config::Node> root =
      config::parse_yaml(config::read_file(path, max_driver_bytes), faults);
  const config::Node* named = root ? root->find("model") : nullptr;
  if (root && named == nullptr)
    faults.add(*root, "'model' is missing; is this a file from doctor --capture?");
  Driver driver;
  if (named != nullptr) {
    driver = *catalog.get(model.empty() ? named->scalar : model);
    driver.source = path;
    replace_examples(driver, *root, faults);
  }
  faults.throw_if_any();
  return driver;
}

}  // namespace meterd::drivers
