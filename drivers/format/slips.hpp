#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/notation.hpp"

namespace meterd::drivers::format {

/// "looks like a manual's register number, which means…"
std::string advice_on(const config::ManualRegister& meant);

/// A "file:line: text" for what is valid, but probably not what was meant. Of addresses that were copied from
/// a manual that counts in another way, it names only the first of each kind.
std::vector<std::string> driver_slips(std::string_view content, const std::string& file);

}  // namespace meterd::drivers::format
