#include <gtest/gtest.h>

#include "core/text.hpp"
#include "drivers/catalog.hpp"

namespace meterd::drivers {
namespace {

TEST(Version1, ItsDriverLoadsAndDecodesAsItAlwaysHas) {
  const DriverPtr driver = Catalog({"tests/fixtures"}).get("version-1");
  std::size_t examples = 0;
  for (const Map& map : driver->maps) {
    for (const Example& example : map.examples)
      EXPECT_EQ(join(run_example(map, example), "\n"), "") << example.name;
    examples += map.examples.size();
  }
  EXPECT_EQ(examples, 6);
}

}  // namespace
}  // namespace meterd::drivers
