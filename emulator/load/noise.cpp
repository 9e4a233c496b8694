#include "emulator/load/noise.hpp"

#include <cmath>

namespace meterd::emulator {

std::uint64_t derive(std::uint64_t seed, std::int64_t key) {
  // The finaliser of SplitMix64.
  std::uint64_t bits =
      (seed * 0xD1342543DE82EF95U) + ((static_cast<std::uint64_t>(key) + 1) * 0x9E3779B97F4A7C15U);
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  return bits ^ (bits >> 31U);
}

std::uint64_t derive(std::uint64_t seed, std::string_view key) {
  for (const char letter : key) seed = derive(seed, static_cast<unsigned char>(letter));
  return seed;
}

double scatter(std::uint64_t seed, std::int64_t key) {
  return (static_cast<double>(derive(seed, key) >> 11U) * 0x1p-52) - 1;
}

double ease(double fraction) {
  return fraction * fraction * (3 - (2 * fraction));
}

double wander(std::uint64_t seed, double position) {
  const double whole = std::floor(position);
  const auto knot = static_cast<std::int64_t>(whole);
  const double from = scatter(seed, knot);
  return from + ((scatter(seed, knot + 1) - from) * ease(position - whole));
}

}  // namespace meterd::emulator
