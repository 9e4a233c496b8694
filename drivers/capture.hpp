#pragma once

#include <string>

#include "drivers/catalog.hpp"

/// Examples that were taken from a meter, and are kept in a file of their own.
namespace meterd::drivers {

/// The driver that a capture file names, with the file's examples in place of its own. `model`, unless it is
/// empty, is tried instead. Throws a `UsageError` with the file and line of every fault.
Driver with_captured_examples(const Catalog& catalog, const std::string& path, const std::string& model);

}  // namespace meterd::drivers
