#pragma once

#include <cstdint>
#include <string_view>

/// Randomness as a function of a seed and a key, so that it is the same whenever and wherever it is asked.
namespace meterd::emulator {

/// A new seed for one purpose.
std::uint64_t derive(std::uint64_t seed, std::int64_t key);
std::uint64_t derive(std::uint64_t seed, std::string_view key);

/// Between -1 and 1.
double scatter(std::uint64_t seed, std::int64_t key);
/// Between -1 and 1, moving smoothly to a new value at each whole `position`.
double wander(std::uint64_t seed, double position);
/// Rises from 0 to 1 with no slope at either end.
double ease(double fraction);

/// A sequence of chances, which unlike those of <random> is the same with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : seed_(seed) {}

  bool chance(double probability) { return (scatter(seed_, thrown_++) + 1) / 2 < probability; }
  /// From 0 to `limit` - 1.
  std::uint32_t below(std::uint64_t limit) {
    return static_cast<std::uint32_t>(derive(seed_, thrown_++) % limit);
  }

 private:
  std::uint64_t seed_;
  std::int64_t thrown_ = 0;
};

}  // namespace meterd::emulator
