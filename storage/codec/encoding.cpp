#include "storage/codec/encoding.hpp"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

namespace meterd::storage {
namespace {

// A number is one varint, with its exponent in the low four bits, unless it is too unusual for that.
constexpr int lowest_short_exponent = -10;
constexpr std::uint64_t long_form = 15;
constexpr std::int64_t exponent_limit = 2000;
constexpr std::size_t longest_decimal = 1 + 10 + 5;

// The lengths of measurements vary at random, which a loop over their bytes would keep mispredicting. So a
// varint of up to eight bytes is also made, and taken apart, as one word.
constexpr std::size_t word_size = 8;
constexpr std::uint64_t continuation_bits = 0x8080808080808080;

/// Writes a whole word, and returns the end of the varint in it. `number` has at most 56 bits.
std::uint8_t* store_varint(std::uint8_t* at, std::uint64_t number) {
  const auto further_bytes = static_cast<unsigned>(63 - std::countl_zero(number | 1U)) / 7;
  number = (number & 0x000000000FFFFFFFU) | ((number & 0x00FFFFFFF0000000U) << 4U);
  number = (number & 0x00003FFF00003FFFU) | ((number & 0x0FFFC0000FFFC000U) << 2U);
  number = (number & 0x007F007F007F007FU) | ((number & 0x3F803F803F803F80U) << 1U);
  const std::uint64_t continued = (std::uint64_t{1} << (8 * further_bytes)) - 1;
  boost::endian::store_little_u64(at, number | (continuation_bits & continued));
  return at + further_bytes + 1;
}

struct WordVarint {
  std::uint64_t number = 0;
  std::size_t size = 0;  ///< 0 if it does not end within a whole word
};

WordVarint load_varint(ByteView bytes) {
  if (bytes.size() < word_size) return {};
  std::uint64_t word = boost::endian::load_little_u64(bytes.data());
  const std::uint64_t ends = ~word & continuation_bits;
  if (ends == 0) return {};
  word &= ends ^ (ends - 1);
  word = (word & 0x007F007F007F007FU) | ((word & 0x7F007F007F007F00U) >> 1U);
  word = (word & 0x00003FFF00003FFFU) | ((word & 0x3FFF00003FFF0000U) >> 2U);
  word = (word & 0x000000000FFFFFFFU) | ((word & 0x0FFFFFFF00000000U) >> 4U);
  return {word, (static_cast<std::size_t>(std::countr_zero(ends)) / 8) + 1};
}

/// Writes at most `longest_decimal` bytes, and returns the end of the number.
inline std::uint8_t* store_decimal(std::uint8_t* at, Decimal number) {
  const std::uint64_t digits = zigzag(number.digits());
  const auto exponent = static_cast<std::uint64_t>(number.exponent() - lowest_short_exponent);
  if (exponent < long_form && digits >> 52U == 0) return store_varint(at, (digits << 4U) | exponent);
  Bytes code;
  put_varint(code, long_form);
  put_varint(code, digits);
  put_signed(code, number.exponent());
  return std::ranges::copy(code, at).out;
}

Decimal short_decimal(std::uint64_t code) {
  return Decimal(unzigzag(code >> 4U), static_cast<int>(code & long_form) + lowest_short_exponent);
}

}  // namespace

Decimal checked_decimal(std::int64_t digits, std::int64_t exponent) {
  expect_intact(digits != std::numeric_limits<std::int64_t>::min() && exponent > -exponent_limit &&
                exponent < exponent_limit);
  return Decimal(digits, static_cast<int>(exponent));
}

void put_decimal(Bytes& out, Decimal number) {
  std::array<std::uint8_t, longest_decimal> code{};
  out.insert(out.end(), code.data(), store_decimal(code.data(), number));
}

void put_decimals(Bytes& out, std::span<const Entry<Decimal>> entries) {
  const std::size_t start = out.size();
  out.resize(start + (entries.size() * longest_decimal));
  std::uint8_t* end = out.data() + start;
  for (const Entry<Decimal>& entry : entries) end = store_decimal(end, entry.value);
  out.resize(end - out.data());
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
  if ((code & long_form) != long_form) return short_decimal(code);
  const std::int64_t digits = signed_varint();
  return checked_decimal(digits, signed_varint());
}

void Cursor::decimals(std::size_t count, std::vector<Decimal>& out) {
  out.resize(out.size() + count);
  for (Decimal& number : std::span(out).last(count)) {
    const auto [code, size] = load_varint(rest_);
    if (size == 0 || (code & long_form) == long_form) {
      number = decimal();
    } else {
      number = short_decimal(code);
      rest_ = rest_.subspan(size);
    }
  }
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
