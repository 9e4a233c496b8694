#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace meterd {

std::string to_lower(std::string_view text);
std::string_view trim(std::string_view text);

/// The non-empty pieces between any of `separators`.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
std::string join(std::span<const std::string> parts, std::string_view separator);

/// Nothing unless all of `text` is digits, and the number fits.
std::optional<std::uint64_t> parse_digits(std::string_view text, int base);

/// The candidate that `word` is most likely a misspelling of, if any is close.
std::optional<std::string> nearest(std::string_view word, std::span<const std::string> candidates);

/// Length of the well-formed UTF-8 character that `text` starts with, or 0.
std::size_t utf8_length(std::string_view text);

/// Columns that `text` takes on a terminal, where Chinese characters take two.
std::size_t display_width(std::string_view text);

}  // namespace meterd
