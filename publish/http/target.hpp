#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/zone.hpp"

namespace meterd::http {

/// Whether a URL may hold the character as it is.
bool is_unreserved(char character);
std::string percent_encode(std::string_view text);

/// The decoded parameters of a request. What is wrong with one is thrown as a `UsageError`.
class Query {
 public:
  Query() = default;
  /// Reads "a=1&b=2". A plus sign stays one, as in the offset of a time.
  explicit Query(std::string_view text);

  /// A misspelt parameter must not quietly give other data than was meant.
  void allow_only(std::initializer_list<std::string_view> names) const;

  std::optional<std::string> text(const std::string& name) const;
  /// The first of `choices` unless another is given.
  std::string choice(const std::string& name, std::initializer_list<std::string_view> choices) const;
  std::optional<std::uint64_t> number(const std::string& name, std::uint64_t least, std::uint64_t most) const;
  std::optional<WallTime> time(const std::string& name, const Zone& zone) const;

  /// These parameters, encoded, with one of them set to `value`.
  std::string with(const std::string& name, std::uint64_t value) const;

 private:
  std::map<std::string, std::string> values_;
};

struct Target {
  std::vector<std::string> path;  ///< its decoded segments
  Query query;

  /// Throws a `UsageError` for a broken escape or a repeated parameter.
  static Target parse(std::string_view text);

  /// The value of a Link header that leads to the next page.
  std::string link_to_next(const std::string& parameter, std::uint64_t value) const;
};

}  // namespace meterd::http
