#include "storage/codec/column.hpp"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <bit>

namespace meterd::storage {
namespace {

// A symbol holds the exponent in three bits and the length in five, each relative to the column's usual one.
constexpr int exponent_codes = 8;
constexpr int usual_exponent_code = 3;
constexpr int length_codes = 30;
constexpr int usual_length_code = 18;
constexpr std::uint8_t repeat = 30;
constexpr std::uint8_t escape = 31;
constexpr int escaped_length_bits = 7;
constexpr int escaped_exponent_bits = 12;
/// The bytes that an escaped value can take.
constexpr std::size_t longest_value = 11;
/// So many values tell what is usual in a column.
constexpr int enough_samples = 24;

constexpr std::array<std::int64_t, 19> powers_of_ten = [] {
  std::array<std::int64_t, 19> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

/// Stores a whole word at a time, so there must be eight bytes of room beyond what it writes.
class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* start) : at_(start) {}

  /// A number of `length` bits, less the highest, which is known to be set.
  void put_of_length(std::uint64_t number, int length) {
    int count = std::max(length - 1, 0);
    if (count > 32) {
      put(number, 32);
      number >>= 32U;
      count -= 32;
    }
    put(number, count);
  }

  /// At most 32 bits.
  void put(std::uint64_t bits, int count) {
    pending_ |= (bits & ((std::uint64_t{1} << count) - 1)) << used_;
    boost::endian::store_little_u64(at_, pending_);
    used_ += static_cast<unsigned>(count);
    at_ += used_ / 8;
    pending_ >>= used_ / 8 * 8;
    used_ %= 8;
  }

  /// After the last byte that has any bits.
  std::uint8_t* end() const { return used_ == 0 ? at_ : at_ + 1; }

 private:
  std::uint8_t* at_;
  std::uint64_t pending_ = 0;
  unsigned used_ = 0;
};

class BitReader {
 public:
  explicit BitReader(ByteView bytes) : bytes_(bytes) {}

  std::uint64_t take(int count) {
    std::uint64_t bits = 0;
    for (int done = 0; done < count; done += 32) {
      const int now = std::min(count - done, 32);
      for (; held_ < now; held_ += 8) {
        expect_intact(next_ < bytes_.size());
        pending_ |= static_cast<std::uint64_t>(bytes_[next_++]) << held_;
      }
      bits |= (pending_ & ((std::uint64_t{1} << now) - 1)) << done;
      pending_ >>= now;
      held_ -= now;
    }
    return bits;
  }

  std::uint64_t take_of_length(int length) {
    expect_intact(length >= 0 && length <= 64);
    return length == 0 ? 0 : (std::uint64_t{1} << (length - 1)) | take(length - 1);
  }

 private:
  ByteView bytes_;
  std::size_t next_ = 0;
  std::uint64_t pending_ = 0;
  int held_ = 0;
};

struct Usual {
  int exponent = 0;
  int length = 0;

  /// Zero has no exponent of its own.
  int exponent_of(Decimal value) const { return value.is_zero() ? exponent : value.exponent(); }
  /// A digit fewer is 10/3 bits fewer.
  int length_at(int other_exponent) const { return length - ((other_exponent - exponent) * 10 / 3); }
};

int length_of(std::uint64_t number) {
  return 64 - std::countl_zero(number);
}

/// The digits that `previous` would have at `exponent`. Overflow only makes it a poor prediction.
inline std::int64_t predict(Decimal previous, int exponent) {
  const int gap = previous.exponent() - exponent;
  if (gap == 0) return previous.digits();
  if (gap <= -19 || gap >= 19) return 0;
  if (gap < 0) return previous.digits() / powers_of_ten[-gap];
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(previous.digits()) *
                                   static_cast<std::uint64_t>(powers_of_ten[gap]));
}

std::uint64_t difference(Decimal previous, Decimal value, int exponent) {
  return zigzag(wrapping_subtract(value.digits(), predict(previous, exponent)));
}

Usual find_usual(std::span<const Decimal> values) {
  constexpr int lowest = -24;
  std::array<int, 48> votes{};
  int voters = 0;
  for (std::size_t i = 0; i < values.size() && voters < enough_samples; ++i) {
    if (values[i].is_zero()) continue;
    ++votes[std::clamp(values[i].exponent() - lowest, 0, 47)];
    ++voters;
  }
  Usual usual{.exponent = static_cast<int>(std::ranges::max_element(votes) - votes.begin()) + lowest};
  int sum = 0;
  int changes = 0;
  for (std::size_t i = 1; i < values.size() && changes < enough_samples; ++i) {
    if (values[i] == values[i - 1]) continue;
    const int exponent = usual.exponent_of(values[i]);
    sum += length_of(difference(values[i - 1], values[i], exponent)) - usual.length_at(exponent);
    ++changes;
  }
  if (changes == 0) return {};
  usual.length = std::clamp((sum + (changes / 2)) / changes, 0, 64);
  return usual;
}

std::uint8_t encode(Decimal previous, Decimal value, Usual usual, BitWriter& bits) {
  if (value == previous) return repeat;
  const int exponent = usual.exponent_of(value);
  const std::uint64_t change = difference(previous, value, exponent);
  const int exponent_code = exponent - usual.exponent + usual_exponent_code;
  const int length_code = length_of(change) - usual.length_at(exponent) + usual_length_code;
  if (exponent_code >= 0 && exponent_code < exponent_codes && length_code >= 0 &&
      length_code < length_codes) {
    bits.put_of_length(change, length_of(change));
    return static_cast<std::uint8_t>((exponent_code * 32) + length_code);
  }
  const std::uint64_t digits = zigzag(value.digits());
  bits.put(length_of(digits), escaped_length_bits);
  bits.put_of_length(digits, length_of(digits));
  bits.put(zigzag(value.exponent()), escaped_exponent_bits);
  return escape;
}

Decimal decode(Decimal previous, std::uint8_t symbol, Usual usual, BitReader& bits) {
  if (symbol == repeat) return previous;
  if (symbol == escape) {
    const std::uint64_t digits = bits.take_of_length(static_cast<int>(bits.take(escaped_length_bits)));
    return checked_decimal(unzigzag(digits), unzigzag(bits.take(escaped_exponent_bits)));
  }
  const int exponent = usual.exponent + (symbol / 32) - usual_exponent_code;
  const std::uint64_t change =
      bits.take_of_length(usual.length_at(exponent) + (symbol % 32) - usual_length_code);
  return checked_decimal(wrapping_add(predict(previous, exponent), unzigzag(change)), exponent);
}

struct Coded {
  Decimal first;
  Usual usual;
  ByteView symbols;
  ByteView bits;
};

Coded take_coded(ColumnReader& in, std::size_t count) {
  Coded coded{.first = in.directory.decimal()};
  if (count == 1) return coded;
  const std::int64_t exponent = in.directory.signed_varint();
  const std::uint64_t length = in.directory.varint();
  expect_intact(exponent > -64 && exponent < 64 && length <= 64);
  coded.usual = {static_cast<int>(exponent), static_cast<int>(length)};
  coded.symbols = in.symbols.take(count - 1);
  coded.bits = in.bits.take(in.directory.id());
  return coded;
}

}  // namespace

void ColumnWriter::add(std::span<const Decimal> values) {
  put_decimal(directory, values.front());
  if (values.size() == 1) return;
  const Usual usual = find_usual(values);
  const std::size_t start = bits.size();
  bits.resize(start + (values.size() * longest_value));
  symbols.resize(symbols.size() + values.size() - 1);
  const std::span added = std::span(symbols).last(values.size() - 1);
  BitWriter writer(bits.data() + start);
  for (std::size_t i = 0; i < added.size(); ++i) added[i] = encode(values[i], values[i + 1], usual, writer);
  bits.resize(writer.end() - bits.data());
  put_signed(directory, usual.exponent);
  put_varint(directory, usual.length);
  put_varint(directory, bits.size() - start);
}

std::vector<Decimal> ColumnReader::take(std::size_t count) {
  const Coded coded = take_coded(*this, count);
  std::vector<Decimal> values;
  values.reserve(count);
  values.push_back(coded.first);
  BitReader reader(coded.bits);
  for (const std::uint8_t symbol : coded.symbols) {
    values.push_back(decode(values.back(), symbol, coded.usual, reader));
  }
  return values;
}

void ColumnReader::skip(std::size_t count) {
  take_coded(*this, count);
}

}  // namespace meterd::storage
