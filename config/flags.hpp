#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/models.hpp"
#include "config/site.hpp"
#include "config/values.hpp"

namespace meterd::config {

/// A key of the configuration as a command-line flag. The command line's parser fills `value`.
struct Flag {
  enum class Scope : std::uint8_t { site, bus, meter };
  using Value = std::variant<bool, std::optional<std::string>, std::vector<std::string>>;

  std::string key;    ///< "stop_bits"
  std::string names;  ///< "--stop_bits,--stop-bits"
  std::string placeholder;
  std::string help;
  Scope scope = Scope::meter;
  Value value;

  bool given() const;
};

/// `timezone`, `drivers`, and the keys of a bus and of a meter. `groups` is also spelt `--group`.
std::vector<Flag> site_flags();
/// The same without those of a meter.
std::vector<Flag> bus_flags();

/// A site of one bus and one meter, which is named after its model unless `--name` is given. Without
/// `--group` it has every group. Throws a `UsageError` that names each faulty flag.
Site site_from_flags(const std::vector<Flag>& flags, Models& models);

/// A bus whose meters are not known yet.
struct BareBus {
  Bus bus;
  LineChoice line;
  Requests requests;
  Zone timezone;
  std::vector<std::string> drivers;
};

/// Reads `bus_flags`. Throws like `site_from_flags`.
BareBus bus_from_flags(const std::vector<Flag>& flags);

}  // namespace meterd::config
