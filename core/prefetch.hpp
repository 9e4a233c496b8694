#pragma once

#include <cstddef>

namespace meterd {

/// Starts to load all of an object that has long been out of the processor's cache, so that its parts need
/// not be waited for one after another.
template <typename T>
void prefetch(const T& object) {
  constexpr std::size_t cache_line = 64;
  const auto* bytes = static_cast<const char*>(static_cast<const void*>(&object));
  for (std::size_t at = 0; at < sizeof(T); at += cache_line) __builtin_prefetch(bytes + at);
}

}  // namespace meterd
