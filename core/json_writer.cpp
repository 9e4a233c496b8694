#include "core/json_writer.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace meterd {

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text.front());
    const std::size_t length = first < 0x80 ? 1 : utf8_length(text);
    if (length == 0) {
      out += "\uFFFD";
    } else if (length > 1) {
      out += text.substr(0, length);
    } else if (first < 0x20) {
      out += fmt::format("\\u{:04x}", first);
    } else {
      if (first == '"' || first == '\\') out += '\\';
      out += text.front();
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  out += '"';
}

JsonWriter& JsonWriter::key(std::string_view name) {
  append_json_string(next_item(), name);
  *out_ += ':';
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::value(std::string_view text) {
  append_json_string(next_item(), text);
  return *this;
}

JsonWriter& JsonWriter::value(Decimal number) {
  number.append_to(next_item());
  return *this;
}

JsonWriter& JsonWriter::value(double number) {
  const auto decimal = Decimal::from_double(number);
  return decimal ? value(*decimal) : null();
}

JsonWriter& JsonWriter::value(WallTime time) {
  append_time(next_item() += '"', time);
  *out_ += '"';
  return *this;
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  next_item() += json;
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  next_item() += bracket;
  needs_comma_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  *out_ += bracket;
  needs_comma_ = true;
  return *this;
}

std::string& JsonWriter::next_item() {
  if (needs_comma_) *out_ += ',';
  needs_comma_ = true;
  return *out_;
}

}  // namespace meterd
