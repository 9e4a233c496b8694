#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/bytes.hpp"
#include "core/decimal.hpp"
#include "core/error.hpp"
#include "core/message.hpp"

namespace meterd::storage {

/// What was read is not what the store wrote.
class Damaged : public Error {
 public:
  using Error::Error;
};

/// Throws `Damaged` unless `condition` holds.
inline void expect_intact(bool condition) {
  if (!condition) throw Damaged("stored data is damaged");
}

/// Maps 0, -1, 1, -2 to 0, 1, 2, 3, so that small numbers of either sign are short.
constexpr std::uint64_t zigzag(std::int64_t number) {
  return (static_cast<std::uint64_t>(number) << 1U) ^ static_cast<std::uint64_t>(number >> 63);
}

constexpr std::int64_t unzigzag(std::uint64_t code) {
  return static_cast<std::int64_t>((code >> 1U) ^ (0 - (code & 1U)));
}

/// Differences wrap, so that they are reversible whatever the numbers.
constexpr std::int64_t wrapping_add(std::int64_t a, std::int64_t b) {
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(a) + static_cast<std::uint64_t>(b));
}

constexpr std::int64_t wrapping_subtract(std::int64_t a, std::int64_t b) {
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(a) - static_cast<std::uint64_t>(b));
}

/// A number from stored parts. Throws `Damaged` for parts that no `Decimal` has.
Decimal checked_decimal(std::int64_t digits, std::int64_t exponent);

/// Seven bits a byte, least significant first.
inline void put_varint(Bytes& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) out.push_back(static_cast<std::uint8_t>(number | 0x80U));
  out.push_back(static_cast<std::uint8_t>(number));
}

inline void put_signed(Bytes& out, std::int64_t number) {
  put_varint(out, zigzag(number));
}

void put_decimal(Bytes& out, Decimal number);
/// The entries' numbers, as `put_decimal` would write them one by one.
void put_decimals(Bytes& out, std::span<const Entry<Decimal>> entries);
void put_bytes(Bytes& out, ByteView bytes);
void put_text(Bytes& out, std::string_view text);

/// Reads what the `put_` functions wrote. Throws `Damaged` rather than run past the end.
class Cursor {
 public:
  explicit Cursor(ByteView bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }
  std::uint64_t varint();
  std::int64_t signed_varint() { return unzigzag(varint()); }
  /// A varint that fits 32 bits.
  std::uint32_t id();
  /// The number of items that follow, each of at least one byte.
  std::size_t count();
  Decimal decimal();
  /// Appends so many numbers to `out`.
  void decimals(std::size_t count, std::vector<Decimal>& out);
  ByteView take(std::size_t size);
  ByteView bytes() { return take(count()); }
  std::string_view text();

 private:
  ByteView rest_;
};

}  // namespace meterd::storage
