#pragma once

#include <cstdint>
#include <optional>

#include "core/point.hpp"
#include "emulator/load/circuit.hpp"
#include "emulator/load/spectrum.hpp"

namespace meterd::emulator {

/// What does not change between one meter's snapshots.
struct Ratings {
  double voltage = 0;  ///< between phase and neutral
  int frequency = 0;
  int phases = 3;
  Spectrum voltage_spectrum;
  Spectrum current_spectrum;
};

/// Works out an instantaneous quantity from the parts of its point's name. Its statistic plays no part.
class Gauge {
 public:
  struct Subject;
  using Formula = double (*)(const Subject&);

  explicit Gauge(const Point& point);

  /// Whether a meter with so many phases has it.
  bool exists(int phases) const;
  /// On the secondary side. It must exist.
  double read(const Snapshot& snapshot, const Ratings& ratings) const;

  enum class Place : std::uint8_t { l1, l2, l3, l1_l2, l2_l3, l3_l1, neutral, total, phase_mean, line_mean };

 private:
  const Point* point_;
  Formula formula_ = nullptr;
  bool of_current_ = false;
  Place place_ = Place::total;
  int direction_ = 0;  ///< 1 or -1 if only that sign counts
};

}  // namespace meterd::emulator
