#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "storage/codec/encoding.hpp"

/// A column is one point's values over time. Each is coded as its difference from the one before, in units of
/// its own last digit. The exponent and the length of that difference are predictable and make one byte,
/// which zstd shrinks to a few bits. The difference's bits are noise, and are kept apart so as not to dilute
/// that.
namespace meterd::storage {

struct ColumnWriter {
  Bytes directory;
  Bytes symbols;
  Bytes bits;

  /// `values` must not be empty.
  void add(std::span<const Decimal> values);
};

/// Throws `Damaged`.
struct ColumnReader {
  Cursor directory;
  Cursor symbols;
  Cursor bits;

  std::vector<Decimal> take(std::size_t count);
  void skip(std::size_t count);
};

}  // namespace meterd::storage
