#pragma once

#include <string>

#include "core/message_json.hpp"
#include "drivers/catalog.hpp"
#include "drivers/decode.hpp"

namespace meterd::drivers {

/// A driver of one map, given in flow style; that map starts on line 4.
inline DriverPtr sketch(const std::string& map) {
  return parse_driver("format: 1\nmodel: sketch\nmax_power: 15kW\n" + map + "\n", "sketch.yaml");
}

/// A made-up meter's replies and what they decode to.
struct Bench {
  explicit Bench(const std::string& text) : driver(sketch(text)), map(driver->maps.front()) {}

  bool reply(std::uint32_t address, std::string_view hex) {
    const Bytes data = parse_hex(hex).value();
    const Span span = is_dlt645(map.protocol)
                          ? Span{Table::identifier, address, 1}
                          : Span{Table::holding, address, static_cast<std::uint32_t>(data.size() / 2)};
    return image.put(map, span, data);
  }

  /// The payload from "values" on.
  std::string decoded(Group group = Group::live) {
    const std::string json = to_json({.body = decode(map, map.groups[group], image, context, &absent)});
    const std::size_t start = json.find("\"values\"");
    return json.substr(start, json.size() - start - 1);
  }

  DriverPtr driver;
  const Map& map;
  Image image;
  Context context;
  std::vector<const Point*> absent;
};

}  // namespace meterd::drivers
