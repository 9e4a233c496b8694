#include "publish/metrics/point_series.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "core/text.hpp"
#include "publish/metrics/exposition.hpp"

namespace meterd::metrics {
namespace {

std::string_view unit_word(std::string_view unit) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 13> words{{
      {"V", "volts"},
      {"A", "amperes"},
      {"W", "watts"},
      {"var", "vars"},
      {"VA", "voltamperes"},
      {"Hz", "hertz"},
      {"kWh", "kilowatthours"},
      {"kvarh", "kilovarhours"},
      {"kVAh", "kilovoltamperehours"},
      {"%", "percent"},
      {"°", "degrees"},
      {"°C", "celsius"},
      {"s", "seconds"},
  }};
  for (const auto& [symbol, word] : words) {
    if (symbol == unit) return word;
  }
  return {};
}

std::string labels_of(const Point& point) {
  std::vector<std::string> labels;
  if (point.channel != 0) labels.push_back(label("channel", std::to_string(point.channel)));
  if (!point.direction.empty()) labels.push_back(label("direction", point.direction));
  if (!point.phase.empty()) labels.push_back(label("phase", point.phase));
  if (point.tariff != 0) labels.push_back(label("tariff", "t" + std::to_string(point.tariff)));
  if (point.order != 0) labels.push_back(label("order", std::to_string(point.order)));
  return join(labels, ",");
}

}  // namespace

PointSeries series_of(const Point& point) {
  const bool milliamperes = point.unit == "mA";
  const std::string_view unit = unit_word(milliamperes ? "A" : point.unit);
  if (point.quantity.empty() || (unit.empty() && !point.unit.empty())) {
    return {"other_value", "A point outside the vocabulary, in its own unit.", label("point", point.name)};
  }
  std::string name(point.quantity);
  if (!point.statistic.empty()) name.append("_").append(point.statistic);
  // Without this, the gauge would be the counter's name less "_total", which OpenMetrics takes for the same.
  if (point.kind == PointKind::balance && point.statistic.empty()) name += "_balance";

  std::string help = "The meter's " + name;
  std::ranges::replace(help, '_', ' ');
  if (!unit.empty()) name.append("_").append(unit);
  if (point.kind == PointKind::counter) {
    name += "_total";
    help += ", as a running total that does not jump at a reset or a changed ratio";
  }
  return {std::move(name), help + ".", labels_of(point), milliamperes ? -3 : 0};
}

}  // namespace meterd::metrics
