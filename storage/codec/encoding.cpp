#include "storage/codec/encoding.hpp"

#include <limits>

namespace meterd::storage {
namespace {

// A number is one varint, with its exponent in the low four bits, unless it is too unusual for that.
constexpr int lowest_short_exponent = -10;
constexpr std::uint64_t long_form = 15;
constexpr std::int64_t exponent_limit = 2000;

}  // namespace

Decimal checked_decimal(std::int64_t digits, std::int64_t exponent) {
  expect_intact(digits != std::numeric_limits<std::int64_t>::min() && exponent > -exponent_limit &&
                exponent < exponent_limit);
  return Decimal(digits, static_cast<int>(exponent));
}

void put_decimal(Bytes& out, Decimal number) {
  const std::uint64_t digits = zigzag(number.digits());
  const auto exponent = static_cast<std::uint64_t>(number.exponent() - lowest_short_exponent);
  if (exponent < long_form && digits >> 60U == 0) {
    put_varint(out, (digits << 4U) | exponent);
    return;
  }
  put_varint(out, long_form);
  put_varint(out, digits);
  put_signed(out, number.exponent());
}

void put_bytes(Bytes& out, ByteView bytes) {
  put_varint(out, bytes.size());
  out.insert(out.end(), bytes.begin(), bytes.end());
}

void put_text(Bytes& out, std::string_view text) {
  put_varint(out, text.size());
  out.insert(out.end(), text.begin(), text.end());
}

std::uint64_t Cursor::varint() {
  std::uint64_t number = 0;
  for (std::size_t i = 0;; ++i) {
    expect_intact(i < rest_.size() && i < 10);
    number |= static_cast<std::uint64_t>(rest_[i] & 0x7FU) << (7 * i);
    if (rest_[i] < 0x80) {
      rest_ = rest_.subspan(i + 1);
      return number;
    }
  }
}

std::uint32_t Cursor::id() {
  const std::uint64_t number = varint();
  expect_intact(number <= std::numeric_limits<std::uint32_t>::max());
  return static_cast<std::uint32_t>(number);
}

std::size_t Cursor::count() {
  const std::size_t number = id();
  expect_intact(number <= rest_.size());
  return number;
}

Decimal Cursor::decimal() {
  const std::uint64_t code = varint();
  if ((code & long_form) != long_form) {
    return Decimal(unzigzag(code >> 4U), static_cast<int>(code & long_form) + lowest_short_exponent);
  }
  const std::int64_t digits = signed_varint();
  return checked_decimal(digits, signed_varint());
}

ByteView Cursor::take(std::size_t size) {
  expect_intact(size <= rest_.size());
  const ByteView taken = rest_.first(size);
  rest_ = rest_.subspan(size);
  return taken;
}

std::string_view Cursor::text() {
  const ByteView content = bytes();
  return {reinterpret_cast<const char*>(content.data()), content.size()};
}

}  // namespace meterd::storage
