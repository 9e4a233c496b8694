#pragma once

#include <cstdint>
#include <span>

#include "core/bytes.hpp"

namespace meterd::storage {

enum class Effort : std::uint8_t {
  light,    ///< only long repeats
  entropy,  ///< and entropy coding: in columns of differences, short repeats are chance
  full,
};

/// The parts, joined, as one zstd frame with a checksum: SQLite itself would not notice a flipped bit. Each
/// part gets its own entropy tables.
Bytes compress(std::span<const Bytes> parts, Effort effort);

/// Throws `Damaged`.
Bytes decompress(ByteView frame);

}  // namespace meterd::storage
