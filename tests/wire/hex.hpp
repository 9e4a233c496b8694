#pragma once

#include <initializer_list>
#include <string_view>

#include "core/bytes.hpp"

namespace meterd::wire::test {

inline Bytes hex(std::string_view text) {
  return text.empty() ? Bytes{} : parse_hex(text).value();
}

inline Bytes joined(std::initializer_list<Bytes> parts) {
  Bytes all;
  for (const Bytes& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace meterd::wire::test
