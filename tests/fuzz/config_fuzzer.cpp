#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "config/load.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "tests/config/fake_models.hpp"

namespace {

void require_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = meterd::utf8_length(text);
    if (length == 0) std::abort();
    text.remove_prefix(length);
  }
}

}  // namespace

/// Any bytes give either a site whose names are fit for topics, or a readable refusal that names the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  meterd::config::FakeModels models;
  try {
    const auto site =
        meterd::config::parse_site({reinterpret_cast<const char*>(data), size}, "/f.yaml", models);
    for (const auto& bus : site.buses) {
      for (const auto& meter : bus.meters) {
        require_utf8(meter.name);
        if (meter.name.empty() || meter.name.find_first_of("/+#\n") != std::string::npos) std::abort();
      }
    }
  } catch (const meterd::UsageError& error) {
    if (!std::string_view(error.what()).starts_with("/f")) std::abort();
    require_utf8(error.what());
  }
  return 0;
}
