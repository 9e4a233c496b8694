#include "storage/query/interval_scan.hpp"

#include <algorithm>

namespace meterd::storage {

void IntervalScan::packed(TopicId topic, Day day, std::span<const PointId> points, const Visitor& visit) {
  const Quarter first = day * quarters_a_day;
  const auto hand_over = [&](PointId point, const auto& cells, const auto& receive) {
    Quarter quarter = first;
    for (const auto& cell : cells) {
      if (cell) receive(point, quarter, *cell);
      ++quarter;
    }
  };
  for (const PointId point : points) {
    const std::optional<PackedDay> packed = load_packed(connection_->database, topic, day, point);
    if (!packed) continue;
    if (connection_->names.point(point)->is_energy()) {
      hand_over(point, packed->counters(first), visit.counter);
    } else {
      hand_over(point, packed->gauges(), visit.gauge);
    }
  }
}

void IntervalScan::unpacked(TopicId topic, std::span<const PointId> points, const Visitor& visit) {
  const auto wanted = [&](PointId point) { return std::ranges::find(points, point) != points.end(); };
  const auto hand_over = [&](Quarter quarter, const Interval& interval) {
    for (const auto& [point, gauge] : interval.gauges) {
      if (wanted(point)) visit.gauge(point, quarter, gauge);
    }
    for (const auto& [point, counter] : interval.counters) {
      if (wanted(point)) visit.counter(point, quarter, counter);
    }
  };
  for (const auto& [quarter, json] : load_recent(connection_->database, topic, 0, quarter_limit - 1)) {
    hand_over(quarter, Interval::from_json(json, quarter, wanted));
  }
  unsummarised(shard_of(meter_of(topic))).for_each_batch(topic, [&](TopicId /*topic*/, const Batch& batch) {
    for (const auto& [quarter, interval] : summarise(batch, 0, connection_->names)) {
      hand_over(quarter, interval);
    }
  });
}

const JournalRows& IntervalScan::unsummarised(ShardId shard) {
  const std::int64_t summarised = connection_->summarised(shard);
  const std::pair version(shard, connection_->database.integer("PRAGMA data_version").value_or(0));
  if (rows_version_ != version) {
    rows_ = JournalRows();
    rows_version_.reset();
    rows_ = connection_->journal(shard, summarised,
                                 [](TopicId /*topic*/, const Stamp& stamp) { return stamp.boot == 0; });
    rows_version_ = version;
  }
  return rows_;
}

}  // namespace meterd::storage
