#include "drivers/format/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "config/values.hpp"
#include "config/yaml/wording.hpp"
#include "core/text.hpp"
#include "drivers/format/slips.hpp"

namespace meterd::drivers::format {
namespace {

using config::MapReader;
using config::Node;

constexpr std::size_t max_names = 1000;

/// In the order of `Type`; 0 where `size` gives it.
constexpr std::array<std::uint32_t, 15> type_sizes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 0, 0, 0, 0, 0};

const std::vector<std::string>& type_names() {
  static const std::vector<std::string> names{"u8",  "i8",         "u16",   "i16",        "u32",
                                              "i32", "u64",        "i64",   "f32",        "f64",
                                              "bcd", "signed_bcd", "ascii", "wide_ascii", "digits"};
  return names;
}

Type default_type(MapReader& reader, const Scope& scope, Table table) {
  if (scope.dlt645()) return scope.defaults().type.value_or(Type::bcd);
  if (reader.get("byte") != nullptr) return Type::u8;
  const bool is_bit = table == Table::coil || table == Table::discrete || reader.get("bit") != nullptr;
  return is_bit ? Type::u16 : scope.defaults().type.value_or(Type::u16);
}

void read_type(MapReader& reader, const Scope& scope, Field& field) {
  field.type =
      reader.choice<Type>("type", type_names()).value_or(default_type(reader, scope, field.location.table));
  const std::uint32_t fixed = type_sizes.at(static_cast<std::size_t>(field.type));
  const auto size = reader.integer("size", 1, field.type >= Type::ascii ? 200 : 8);
  if (fixed == 0) reader.require("size");
  if (fixed != 0 && size && *size != fixed) {
    reader.faults().add(reader.node(), fmt::format("this type has {} bytes; remove 'size'", fixed));
  }
  field.location.size = fixed != 0 ? fixed : static_cast<std::uint32_t>(size.value_or(1));
}

void read_bits(MapReader& reader, Field& field) {
  const std::int64_t width = 8 * std::int64_t{std::min(field.location.size, 8U)};
  const auto first = reader.integer("bit", 0, width - 1);
  const auto count = reader.integer("bits", 1, width - first.value_or(0));
  field.first_bit = static_cast<int>(first.value_or(0));
  field.bit_count = static_cast<int>(count.value_or(first ? 1 : 0));
}

/// A marker that ends in `x`s stands for every pattern that begins like it.
void read_markers(const Node* node, config::Faults& faults, Field& field) {
  const std::uint32_t size = field.location.size;
  const std::uint64_t mask = size >= 8 ? ~std::uint64_t{0} : (std::uint64_t{1} << (8 * size)) - 1;
  for (const Node* item : config::as_list(node, faults)) {
    std::string text = to_lower(item->scalar);
    std::uint8_t shift = 0;
    for (std::size_t at = text.size(); at > 3 && shift < 60 && text[--at] == 'x'; shift += 4) text[at] = '0';
    if (!field.unavailable.empty() && shift != field.marker_shift)
      faults.add(*item, "the markers of one field must end in equally many 'x'");
    field.marker_shift = shift;
    // A 64-bit marker such as 0xFFFFFFFFFFFFFFFF is beyond `parse_integer`.
    const char* end = text.data() + text.size();
    std::uint64_t pattern = 0;
    const auto number = config::parse_integer(text);
    const auto hex =
        text.starts_with("0x") ? std::from_chars(&text[2], end, pattern, 16) : std::from_chars_result();
    if (number) pattern = *number < 0 ? static_cast<std::uint64_t>(*number) & mask : *number;
    if ((!number && (hex.ptr != end || hex.ec != std::errc())) || pattern > mask) {
      faults.add(*item,
                 fmt::format("'{}' is not a pattern of {} bytes; write it like 0x7FFF", item->scalar, size));
    }
    field.unavailable.push_back(pattern);
  }
}

void read_byte_order(MapReader& reader, const Scope& scope, Field& field) {
  if (scope.dlt645()) return;
  const bool is_number = field.type < Type::ascii;
  const auto word_order = config::read(reader, "word_order", config::as_word_order);
  field.word_order = word_order ? word_order : scope.defaults().word_order;
  field.swap_bytes = reader.boolean("swap_bytes")
                         .value_or(is_number && field.location.size > 2 && scope.defaults().swap_bytes);
  if (field.location.size % 2 != 0 || field.location.offset != 0)
    forbid(reader, {"word_order", "swap_bytes"}, "a value that is not whole registers");
  if (!is_number) forbid(reader, {"word_order"}, "text");
}

/// False after a fault.
bool add_name(Field& field, std::int64_t content, const std::string& name, const Node& node,
              config::Faults& faults) {
  if (field.names.size() == max_names) {
    faults.add(node, fmt::format("a field may have {} names", max_names));
  } else if (std::ranges::count(field.names, content, &std::pair<std::int64_t, std::string>::first) != 0) {
    faults.add(node, fmt::format("{} has two names; check how many each pattern gives", content));
  } else {
    field.names.emplace_back(content, name);
    return true;
  }
  return false;
}

/// `3: "a b"` names 3 and 4, and `3..9: a` gives one name to them all.
void read_name_run(const Node& member, config::Faults& faults, Field& field) {
  const std::vector<Expansion> names = expand(member, faults);
  if (const auto first = config::parse_integer(member.key);
      first && *first >= -max_address && *first <= max_address) {
    for (const Expansion& name : names) {
      const std::int64_t content = *first + static_cast<std::int64_t>(name.position);
      if (!name.name.empty() && !add_name(field, content, name.name, member, faults)) return;
    }
  } else if (const auto range = config::parse_range(member.key, max_address)) {
    if (names.size() != 1 || names.front().name.empty()) return faults.add(member, "a range takes one name");
    for (std::int64_t i = 0; i < range->count; ++i) {
      if (!add_name(field, range->first + i, names.front().name, member, faults)) return;
    }
  } else {
    faults.add(
        member,
        fmt::format("'{}' is not a number or a range; put quotes around names that hold commas", member.key));
  }
}

void read_names(const Node& node, config::Faults& faults, Field& field) {
  if (node.kind != Node::Kind::map) return faults.add(node, "'names' must be a map, as {0: open, 1: closed}");
  for (const Node& member : node.items) read_name_run(member, faults, field);
}

/// Bounded, so that no value can grow to hundreds of digits.
std::optional<Decimal> read_factor(MapReader& reader, std::string_view key) {
  const auto number = reader.decimal(key);
  if (!number || (number->exponent() >= -18 && number->abs() <= Decimal(1, 18))) return number;
  reader.faults().add(*reader.get(key), fmt::format("'{}' must lie between 1e-18 and 1e18", key));
  return std::nullopt;
}

/// Refuses the keys that decoding would pass over or misread.
void check_field(MapReader& reader, const Field& field) {
  if (field.location.table == Table::coil || field.location.table == Table::discrete)
    forbid(reader, {"type", "byte", "bit", "bits"}, "a coil or discrete input, which is one bit");
  if (field.type >= Type::f32)
    forbid(reader, {"bit", "bits"}, "this type; give a whole number's, such as u8 or u16");
  if (field.type >= Type::ascii) forbid(reader, {"names", "min", "max", "unavailable"}, "text");
  if (field.is_text()) forbid(reader, {"scale", "add", "equals", "zero_means", "abs", "folded"}, "text");
  if (field.equals) forbid(reader, {"scale", "add", "zero_means"}, "'equals', which gives 0 or 1");
  if (field.min && field.max && *field.min > *field.max)
    reader.faults().add(reader.node(), "'min' is above 'max'");
}

std::optional<TimeLayout> read_layout(const Node& node, Scope& scope) {
  static const std::vector<std::string> words{"YY",   "MM",   "DD",   "WW", "hh",  "mm",    "ss",   "_",
                                              "YYYY", "YYYM", "hhmm", "ms", "msm", "s1970", "s2000"};
  TimeLayout layout{.bcd = scope.dlt645()};
  const std::string text = config::as_line(node, 100, scope.faults()).value_or("_");
  for (const std::string_view word : split(text, " ,")) {
    const std::size_t slash = word.find('/');
    const auto found = std::ranges::find(words, word.substr(0, slash));
    const auto bits = slash == std::string_view::npos ? 0 : config::parse_integer(word.substr(slash + 1));
    if (found != words.end() && bits && *bits >= 0 && *bits < 32) {
      layout.bits.push_back(static_cast<std::uint8_t>(*bits));
      layout.tokens.push_back(static_cast<TimeToken>(found - words.begin()));
    } else if (word == "bcd" || word == "binary") {
      layout.bcd = word == "bcd";
    } else {
      scope.faults().add(node, fmt::format("'{}' is not a field of a time; use {}", word, join(words, " ")));
      return std::nullopt;
    }
  }
  return layout;
}

Location shifted(Location location, Shift shift) {
  std::int64_t address = location.address + shift.addresses;
  std::int64_t offset = location.offset + shift.bytes;
  if (location.table != Table::identifier) {
    address += offset >> 1;
    offset &= 1;
  }
  // Whatever leaves the range wraps to a place that `Scope::use` refuses.
  location.address = static_cast<std::uint32_t>(address);
  location.offset = static_cast<std::uint32_t>(offset);
  return location;
}

std::vector<std::int64_t> read_stride(MapReader& reader, std::string_view key,
                                      const std::vector<Expansion>& names) {
  std::vector<std::int64_t> strides;
  for (const Node* item : reader.list(key)) {
    strides.push_back(config::as_integer(*item, -max_address, max_address, reader.faults()).value_or(0));
  }
  const auto disagrees = [&](const Expansion& name) { return name.choices.size() != strides.size(); };
  if (strides.size() > 1 && std::ranges::any_of(names, disagrees)) {
    reader.faults().add(*reader.get(key),
                        fmt::format("a list under '{}' needs one number for each pair of braces", key));
    strides.resize(1);
  }
  return strides;
}

std::int64_t distance(const std::vector<std::int64_t>& strides, const Expansion& name) {
  if (strides.size() == 1) return strides[0] * static_cast<std::int64_t>(name.position);
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < strides.size(); ++i)
    sum += strides[i] * static_cast<std::int64_t>(name.choices[i]);
  return sum;
}

std::optional<std::int64_t> read_address(MapReader& reader, const Scope& scope) {
  const Node* at = reader.get("at");
  const auto meant =
      at != nullptr && !scope.dlt645() ? config::parse_manual_register(at->scalar) : std::nullopt;
  if (!meant || config::parse_range(at->scalar, 0xFFFF)) return reader.integer("at", 0, max_address);
  config::reject(*at, advice_on(*meant), reader.faults());
  return std::nullopt;
}

}  // namespace

void forbid(const MapReader& reader, std::initializer_list<std::string_view> keys, std::string_view what) {
  for (const std::string_view key : keys) {
    if (const Node* member = reader.node().find(key))
      reader.faults().add(*member, fmt::format("'{}' does not go with {}", key, what));
  }
}

std::vector<const Node*> read_items(MapReader& reader, std::string_view key) {
  const Node* node = reader.require(key);
  if (node != nullptr && node->kind != Node::Kind::scalar && node->items.empty())
    reader.faults().add(*node, fmt::format("'{}' needs at least one item", key));
  return config::as_list(node, reader.faults());
}

int read_count(MapReader& reader, std::string_view key, std::int64_t max) {
  reader.require(key);
  return static_cast<int>(reader.integer(key, 1, max).value_or(1));
}

std::optional<Side> read_side(MapReader& reader) {
  return reader.choice<Side>("side", {"secondary", "primary"});
}

Location read_location(MapReader& reader, Scope& scope, const Location* parent) {
  Location location;
  if (parent == nullptr) reader.require("at");
  const Location start = parent != nullptr ? *parent : Location{scope.defaults().table};
  location.address = static_cast<std::uint32_t>(read_address(reader, scope).value_or(start.address));
  location.table =
      scope.dlt645()
          ? Table::identifier
          : reader.choice<Table>("table", {"holding", "input", "coil", "discrete"}).value_or(start.table);
  const Node* byte = reader.get("byte");
  const std::string word = byte != nullptr ? to_lower(byte->scalar) : "high";
  if (word == "high") return location;
  return shifted(location, {.bytes = word == "low" ? 1 : reader.integer("byte", 0, 2000).value_or(0)});
}

Field read_field(MapReader& reader, Scope& scope, const Location* parent) {
  Field field{.location = read_location(reader, scope, parent)};
  read_type(reader, scope, field);
  read_bits(reader, field);
  field.equals = reader.integer("equals", -max_address, max_address);
  field.zero_means = read_factor(reader, "zero_means");
  field.scale = read_factor(reader, "scale").value_or(Decimal(1));
  if (field.scale.is_zero()) reader.faults().add(*reader.get("scale"), "'scale' cannot be 0");
  field.add = read_factor(reader, "add").value_or(Decimal());
  field.min = read_factor(reader, "min");
  field.max = read_factor(reader, "max");
  field.absolute = reader.boolean("abs").value_or(false);
  field.folded = reader.boolean("folded").value_or(false);
  read_byte_order(reader, scope, field);
  const Node* markers = reader.get("unavailable");
  const auto usual = scope.defaults().unavailable.find(field.type);
  if (markers == nullptr && field.bit_count == 0 && usual != scope.defaults().unavailable.end())
    markers = usual->second;
  read_markers(markers, reader.faults(), field);
  if (const Node* names = reader.get("names")) read_names(*names, reader.faults(), field);
  check_field(reader, field);
  return field;
}

std::optional<Field> read_field(MapReader& reader, std::string_view key, Scope& scope,
                                const Location* parent) {
  const Node* node = reader.get(key);
  if (node == nullptr) return std::nullopt;
  MapReader inner(*node, reader.faults());
  Field field = read_field(inner, scope, parent);
  if (field.type >= Type::ascii) reader.faults().add(*node, fmt::format("'{}' must be a number", key));
  return field;
}

void read_defaults(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  FieldDefaults& defaults = scope.defaults();
  defaults.type = reader.choice<Type>("type", type_names());
  defaults.side = read_side(reader).value_or(Side::secondary);
  if (!scope.dlt645()) {
    defaults.table = reader.choice<Table>("table", {"holding", "input"}).value_or(Table::holding);
    defaults.word_order = config::read(reader, "word_order", config::as_word_order);
    defaults.swap_bytes = reader.boolean("swap_bytes").value_or(false);
  }
  const Node* markers = reader.get("unavailable");
  if (markers == nullptr) return;
  MapReader by_type(*markers, scope.faults());
  for (std::size_t type = 0; static_cast<Type>(type) < Type::bcd; ++type) {
    if (const Node* list = by_type.get(type_names()[type]))
      defaults.unavailable[static_cast<Type>(type)] = list;
  }
}

void read_time_layouts(const Node& node, Scope& scope) {
  if (node.kind != Node::Kind::map)
    return scope.faults().add(node, "'times' must be a map of names and layouts");
  for (const Node& member : node.items) {
    std::vector<TimeLayout> layouts;
    for (const Node* item : config::as_list(&member, scope.faults())) {
      if (auto layout = read_layout(*item, scope)) layouts.push_back(std::move(*layout));
    }
    const auto differs = [&](const TimeLayout& layout) { return layout.size() != layouts.front().size(); };
    if (layouts.empty() || layouts.size() > 4 || layouts.front().size() == 0 ||
        std::ranges::any_of(layouts, differs)) {
      scope.faults().add(member,
                         fmt::format("'{}' needs one to four layouts of the same length", member.key));
      layouts.clear();
    }
    scope.define_time(member.key, std::move(layouts));
  }
}

TimeField time_at(Location location, const Node& layout, Scope& scope) {
  std::vector<TimeLayout> layouts = scope.layouts(layout);
  if (layouts.empty()) return {};
  location.size = layouts.front().size();
  return {{location, std::move(layouts)}};
}

TimeField read_time(MapReader& reader, std::string_view key, Scope& scope, const Location* parent) {
  const Node* node = reader.get(key);
  if (node == nullptr) return {};
  MapReader inner(*node, reader.faults());
  const Location location = read_location(inner, scope, parent);
  const Node* layout = inner.require("time");
  return layout != nullptr ? time_at(location, *layout, scope) : TimeField();
}

Field shifted(Field field, Shift shift) {
  const std::int64_t width = 8 * std::int64_t{field.location.size};
  const std::int64_t bit = field.first_bit + shift.bits;
  const std::int64_t carry = (bit >= 0 ? bit : bit - width + 1) / width;
  field.first_bit = static_cast<int>(bit - (carry * width));
  shift.bytes += carry * field.location.size;
  field.location = shifted(field.location, shift);
  return field;
}

TimeField shifted(TimeField time, Shift shift) {
  for (TimePart& part : time) part.location = shifted(part.location, shift);
  return time;
}

Strides::Strides(MapReader& reader, const Field& field, const std::vector<Expansion>& names)
    : addresses_(read_stride(reader, "stride", names)),
      bytes_(read_stride(reader, "byte_stride", names)),
      bits_(read_stride(reader, "bit_stride", names)) {
  given_ = !addresses_.empty() || !bytes_.empty() || !bits_.empty();
  if (given_) return;
  if (field.bit_count != 0) {
    bits_ = {field.bit_count};
  } else if (field.location.table == Table::identifier) {
    addresses_ = {1};
  } else {
    bytes_ = {field.location.size};
  }
}

Shift Strides::shift_of(const Expansion& name) const {
  return {distance(addresses_, name), distance(bytes_, name), distance(bits_, name)};
}

}  // namespace meterd::drivers::format
