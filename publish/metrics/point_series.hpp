#pragma once

#include <string>

#include "core/point.hpp"

namespace meterd::metrics {

/// How a point is named in Prometheus: the quantity, statistic and unit make the metric, the rest its labels.
struct PointSeries {
  std::string name;
  std::string help;
  std::string labels;
};

PointSeries series_of(const Point& point);

}  // namespace meterd::metrics
