#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "config/yaml.hpp"

/// Slips of the keyboard, which the YAML parser misreads or reports in the wrong place. They are found line
/// by line, before it runs.
namespace meterd::config {

struct Proofread {
  std::string text;              ///< with full-width punctuation mended; lines keep their numbers
  bool tabs = false;             ///< some line is indented with one
  int deep_line = 0;             ///< the first with more than `max_depth` brackets open, or 0
  std::vector<int> open_quotes;  ///< lines that end inside quotes
};

/// `text` is as `to_clean_text` leaves it. Comments, quoted text and punctuation within values are left
/// alone.
Proofread proofread(std::string_view text, int max_depth, Faults& faults);

/// With each tab of the indentation taken as so many spaces.
std::string expand_tabs(std::string_view text, std::size_t width);

/// Whether `text` starts with a key such as ours and its colon, either kind.
bool starts_with_key(std::string_view text);

}  // namespace meterd::config
