#include <cstddef>
#include <cstdint>
#include <string>

#include "core/error.hpp"
#include "drivers/catalog.hpp"
#include "drivers/encode.hpp"
#include "drivers/manual.hpp"
#include "drivers/plan.hpp"

// A driver file is refused, or else it can be planned, described, emulated and tried on its examples.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace meterd::drivers;
  DriverPtr driver;
  try {
    driver = parse_driver(std::string(data, data + size), "fuzz.yaml");
  } catch (const meterd::UsageError&) {
    return 0;
  }
  to_markdown(*driver);
  for (const Map& map : driver->maps) {
    for (const Example& example : map.examples) run_example(map, example);
    Memory memory;
    for (const Section& section : map.groups.items) {
      encode(map, section, default_sample, {}, memory);
      for (const Span& read : plan_reads(map, needs_of(section, false))) memory.reply_data(map, read);
    }
  }
  return 0;
}
