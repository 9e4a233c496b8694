#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/decimal.hpp"

namespace meterd {

/// Parsed JSON whose numbers keep every digit. Asking for what is not there gives null or nothing.
struct Json {
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object };

  Kind kind = Kind::null;
  std::string key;          ///< of a member of an object
  std::string scalar;       ///< a string's content, or a number or boolean as written
  std::vector<Json> items;  ///< of an array or object, in order

  /// Nothing unless `text` is one valid document, nested at most 32 deep.
  static std::optional<Json> parse(std::string_view text);

  const Json& operator[](std::string_view name) const;
  bool is_null() const { return kind == Kind::null; }
  std::optional<std::string> text() const;
  std::optional<Decimal> number() const;
  /// Nothing for a number with a fraction.
  std::optional<std::int64_t> integer() const;
  std::optional<bool> boolean() const;
};

}  // namespace meterd
