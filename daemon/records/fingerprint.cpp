#include "daemon/records/fingerprint.hpp"

#include <boost/crc.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace meterd::records {
namespace {

constexpr std::size_t digits = 8;

}  // namespace

Fingerprint fingerprint_of(ByteView bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return std::max<Fingerprint>(crc.checksum(), 1);
}

std::string format_fingerprints(std::span<const Fingerprint> prints) {
  while (!prints.empty() && prints.back() == 0) prints = prints.first(prints.size() - 1);
  std::string text;
  for (const Fingerprint print : prints) text += fmt::format("{:08x}", print);
  return text;
}

std::vector<Fingerprint> parse_fingerprints(std::string_view text) {
  std::vector<Fingerprint> prints;
  for (; text.size() >= digits; text.remove_prefix(digits)) {
    const std::string_view print = text.substr(0, digits);
    std::from_chars(print.data(), print.data() + print.size(), prints.emplace_back(), 16);
  }
  return prints;
}

}  // namespace meterd::records
