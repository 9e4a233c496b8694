#pragma once

#include <string>

#include "core/point.hpp"

namespace meterd::metrics {

/// How a point is named in Prometheus: the quantity, statistic and unit make the metric, the rest its labels.
struct PointSeries {
  std::string name;
  std::string help;
  std::string labels;
  int shift = 0;  ///< the power of ten that takes a value to the metric's unit
};

PointSeries series_of(const Point& point);

}  // namespace meterd::metrics
