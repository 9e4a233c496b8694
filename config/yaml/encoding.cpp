#include "config/yaml/encoding.hpp"

#include <fmt/core.h>

#include <cstdint>

#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr char never_utf8 = '\xFF';

enum class Encoding : std::uint8_t { utf8, utf16_little, utf16_big };

/// Without a byte-order mark, UTF-16 shows by the zero half of its first character.
Encoding encoding_of(std::string_view content) {
  if (content.size() < 2) return Encoding::utf8;
  if (content.starts_with("\xFF\xFE") || content[1] == '\0') return Encoding::utf16_little;
  if (content.starts_with("\xFE\xFF") || content[0] == '\0') return Encoding::utf16_big;
  return Encoding::utf8;
}

void append_utf8(std::string& out, std::uint32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  int following = 1;
  if (code >= 0x800) following = code < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80U >> following) | (code >> (6 * following)));
  while (following-- > 0) out += static_cast<char>(0x80U | ((code >> (6 * following)) & 0x3FU));
}

/// A lone surrogate or half a unit comes out as bytes that are not UTF-8, and is reported as such.
std::string from_utf16(std::string_view content, bool big_endian) {
  const auto unit_at = [&](std::size_t at) -> std::uint32_t {
    if (at + 1 >= content.size()) return 0;
    const std::uint32_t first = static_cast<std::uint8_t>(content[at]);
    const std::uint32_t second = static_cast<std::uint8_t>(content[at + 1]);
    return big_endian ? (first << 8U) | second : (second << 8U) | first;
  };
  std::string out;
  for (std::size_t at = 0; at + 1 < content.size(); at += 2) {
    std::uint32_t code = unit_at(at);
    if ((code & 0xFC00U) == 0xD800 && (unit_at(at + 2) & 0xFC00U) == 0xDC00) {
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit_at(at) & 0x3FFU);
    }
    append_utf8(out, code);
  }
  if (content.size() % 2 != 0) out += never_utf8;
  return out;
}

void append_line(std::string& out, std::string_view line, int number, Faults& faults) {
  std::string fault;
  while (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
  while (!line.empty()) {
    const auto byte = static_cast<std::uint8_t>(line.front());
    const std::size_t length = byte < 0x80 ? 1 : utf8_length(line);
    if (length == 0) {
      fault = "this text is not UTF-8 (perhaps GBK or Latin-1); save the file as UTF-8";
      out += static_cast<char>('a' + (byte % 26));  // Different names should stay different.
    } else if ((byte < 0x20 && byte != '\t') || byte == 0x7F) {
      fault = fmt::format("an invisible control character (0x{:02X}); remove it", byte);
    } else {
      out += line.substr(0, length);
    }
    line.remove_prefix(length == 0 ? 1 : length);
  }
  out += '\n';
  if (!fault.empty()) faults.add(number, fault);
}

}  // namespace

std::optional<std::string> to_clean_text(std::string_view content, Faults& faults) {
  std::string converted;
  if (const Encoding encoding = encoding_of(content); encoding != Encoding::utf8) {
    converted = from_utf16(content, encoding == Encoding::utf16_big);
    content = converted;
  }
  const bool binary = content.find('\0') != std::string_view::npos;
  std::string out;
  out.reserve(content.size() + 1);
  for (int number = 1; !content.empty(); ++number) {
    const std::string_view line = content.substr(0, content.find_first_of("\r\n"));
    if (binary && line.find('\0') != std::string_view::npos) {
      faults.add(number, "a zero byte, so this is not UTF-8 or UTF-16 text; save the file as plain UTF-8");
      return std::nullopt;
    }
    append_line(out, line, number, faults);
    content.remove_prefix(line.size());
    if (!content.empty()) content.remove_prefix(content.starts_with("\r\n") ? 2 : 1);
  }
  return out;
}

}  // namespace meterd::config
