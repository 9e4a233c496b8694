#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/bytes.hpp"

namespace meterd::records {

/// Stands for the bytes of a record in a checkpoint, so it must be the same in every release. 0 is no record.
using Fingerprint = std::uint32_t;

/// Never 0.
Fingerprint fingerprint_of(ByteView bytes);

/// Eight hexadecimal digits each, without the zeros at the end of the list.
std::string format_fingerprints(std::span<const Fingerprint> prints);
std::vector<Fingerprint> parse_fingerprints(std::string_view text);

}  // namespace meterd::records
