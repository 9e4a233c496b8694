#pragma once

#include <span>

#include "core/bytes.hpp"

namespace meterd::storage {

/// The parts, joined, as one zstd frame with a checksum: SQLite itself would not notice a flipped bit. Each
/// part gets its own entropy tables.
Bytes compress(std::span<const Bytes> parts);

/// Throws `Damaged`.
Bytes decompress(ByteView frame);

}  // namespace meterd::storage
