#include <fmt/core.h>

#include <array>

#include "config/values.hpp"
#include "core/text.hpp"
#include "drivers/catalog.hpp"
#include "drivers/format/map.hpp"

namespace meterd::drivers {
namespace {

using config::MapReader;
using config::Node;

constexpr std::int64_t newest_format = 1;

std::string read_model(MapReader& reader) {
  reader.require("model");
  std::string model = to_lower(reader.text("model").value_or("model"));
  if (model.empty() || model.size() > 40 ||
      model.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") != std::string::npos) {
    reader.faults().add(*reader.get("model"), "'model' must be at most 40 letters, digits, '-' and '_'");
  }
  return model;
}

std::vector<std::pair<std::string, std::string>> read_texts(MapReader& reader, std::string_view key) {
  std::vector<std::pair<std::string, std::string>> texts;
  const Node* node = reader.get(key);
  if (node == nullptr) return texts;
  MapReader members(*node, reader.faults());
  for (const Node& member : node->items)
    texts.emplace_back(member.key, trim(members.text(member.key).value_or("")));
  return texts;
}

Driver read_driver(const Node& root, config::Faults& faults) {
  MapReader reader(root, faults);
  Driver driver{.model = read_model(reader)};
  reader.require("format");
  driver.vendor = reader.text("vendor").value_or("");
  driver.product = reader.text("product").value_or(driver.model);
  driver.manual = reader.text("manual").value_or("");
  driver.generic = reader.boolean("generic").value_or(false);
  reader.require("max_power");
  driver.max_power = config::read(reader, "max_power", config::as_power).value_or(Decimal());
  for (const auto& [id, text] : read_texts(reader, "assumptions")) driver.notes.push_back({id, text, true});
  for (const auto& [id, text] : read_texts(reader, "definitions")) driver.notes.push_back({id, text, false});
  driver.not_read = read_texts(reader, "not_read");

  const std::array protocols{reader.get("modbus"), reader.get("dlt645")};
  for (const Node& member : root.items) {
    if (&member == protocols[0] || &member == protocols[1]) {
      driver.maps.push_back(format::read_map(member, &member == protocols[1], driver, faults));
    }
  }
  if (driver.maps.empty()) faults.add(root, "a driver needs a map under 'modbus' or 'dlt645'");
  return driver;
}

}  // namespace

DriverPtr parse_driver(std::string_view content, const std::string& file) {
  config::Faults faults(file);
  const std::optional<Node> root = config::parse_yaml(content, faults);
  const Node* format = root ? root->find("format") : nullptr;
  // Of a newer format, every other complaint would mislead.
  const bool known_format = format == nullptr || config::parse_integer(format->scalar) == newest_format;
  if (!known_format) {
    faults.add(*format, fmt::format("this meterd reads driver format {}; correct 'format' or upgrade meterd",
                                    newest_format));
  }
  Driver driver = root && known_format ? read_driver(*root, faults) : Driver();
  faults.throw_if_any();
  driver.source = file;
  return std::make_shared<const Driver>(std::move(driver));
}

}  // namespace meterd::drivers
