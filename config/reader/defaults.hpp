#pragma once

#include "config/reader/context.hpp"
#include "config/site.hpp"
#include "config/values.hpp"

namespace meterd::config {

/// What the site hands down to its buses, and a bus to its meters. Each level reads its keys over a copy.
struct Defaults {
  explicit Defaults(const Zone& timezone);

  /// `poll`, `include`, `exclude` and `on_change`, which any level may have.
  void read_reporting(MapReader& map, Context& context);
  /// The line settings and the timing of requests, which a bus or a meter may have.
  void read_wire(MapReader& map);

  PerGroup<Duration> poll;
  Shared<PointFilter> filter;
  Shared<OnChange> on_change;
  LineChoice line;
  Requests requests;
  Zone clock_zone;
};

}  // namespace meterd::config
