#include "storage/consumption.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "core/error.hpp"
#include "storage/report/counter_line.hpp"

namespace meterd::storage {
namespace {

using std::chrono::days;

constexpr std::size_t max_periods = 40'000;
constexpr int tariff_count = 8;
/// How much of the live counter around the range is read to check the meter's history against. It is the same
/// whole months for a day as for its month, so that the two agree.
constexpr int months_around = 2;

using Lines = std::vector<std::pair<const Point*, CounterLine>>;

std::vector<const Point*> candidate_points(const ConsumptionQuery& query) {
  std::vector<std::string_view> totals{"active_energy_import", "active_energy", "active_energy_export"};
  if (query.reactive) totals.insert(totals.end(), {"reactive_energy_import", "reactive_energy_export"});
  std::vector<const Point*> points;
  for (const std::string_view total : totals) {
    points.push_back(point_named(total));
    for (int tariff = 1; query.tariffs && tariff <= tariff_count; ++tariff) {
      points.push_back(point_named(fmt::format("{}_t{}", total, tariff)));
    }
  }
  return points;
}

Lines read_lines(Reader& reader, const ConsumptionQuery& query, TimeRange range) {
  const std::vector<const Point*> points = candidate_points(query);
  std::vector<std::vector<CounterSample>> samples = reader.counter_samples(query.meter, points, range);
  Lines lines;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto same_tariff = [&](const auto& line) { return line.first->tariff == points[i]->tariff; };
    const bool superseded = points[i]->direction.empty() && std::ranges::any_of(lines, same_tariff);
    if (!samples[i].empty() && !superseded) lines.emplace_back(points[i], CounterLine(std::move(samples[i])));
  }
  return lines;
}

WallTime period_start(const ConsumptionQuery& query, WallTime time, int periods_later = 0) {
  const LocalTime local = query.zone.to_local(time);
  return query.zone.to_wall(query.by == ReportBy::day ? start_of_day(local) + days(periods_later)
                                                      : start_of_month(local, periods_later));
}

TimeRange closed_range(const ConsumptionQuery& query, const Lines& lines) {
  WallTime first = WallTime::max();
  WallTime last = WallTime::min();
  for (const auto& [point, line] : lines) {
    first = std::min(first, line.first_read());
    last = std::max(last, line.last_read());
  }
  return {query.range.from == WallTime::min() ? period_start(query, first) : query.range.from,
          query.range.to == WallTime::max() ? period_start(query, last, 1) : query.range.to};
}

std::vector<PeriodUse> periods_of(const ConsumptionQuery& query, TimeRange range) {
  std::vector<PeriodUse> periods;
  for (WallTime start = range.from; start < range.to; start = periods.back().end) {
    if (periods.size() == max_periods) {
      throw UsageError(fmt::format("a report has at most {} periods: ask for a shorter range", max_periods));
    }
    // Where clocks go back at midnight, the day's last hour comes after its end has been reached once.
    WallTime end = period_start(query, start, 1);
    if (end <= start) end = period_start(query, start, 2);
    const std::string date = format_local_time(query.zone.to_local(start));
    periods.push_back({date.substr(0, query.by == ReportBy::day ? 10 : 7), start, std::min(end, range.to)});
  }
  return periods;
}

bool has_unread_end(const Lines& lines, const std::vector<PeriodUse>& periods) {
  return std::ranges::any_of(lines, [&](const auto& line) {
    return std::ranges::any_of(periods, [&](const PeriodUse& period) {
      return !line.second.is_settled_at(period.start) || !line.second.is_settled_at(period.end);
    });
  });
}

void add_history(Reader& reader, const ConsumptionQuery& query, TimeRange range, Lines& lines) {
  std::map<const Point*, std::vector<HistoryValue>> values;
  reader.messages({.meter = query.meter, .group = Group::history, .range = range},
                  [&](const StoredMessage& stored) {
                    const auto* history = std::get_if<History>(&stored.message.body);
                    if (history == nullptr) return;
                    for (const auto& [point, line] : lines) {
                      if (const Decimal* value = find_entry(history->reading.values, point)) {
                        values[point].push_back(
                            {history->period, history->basis, history->start, stored.best_time, *value});
                      }
                    }
                  });
  for (auto& [point, line] : lines) {
    std::ranges::stable_sort(values[point], {}, &HistoryValue::end);
    line.add_history(values[point]);
  }
}

/// `range`, with whole months on both sides.
TimeRange widened(const Zone& zone, TimeRange range) {
  return {zone.to_wall(start_of_month(zone.to_local(range.from), -months_around)),
          zone.to_wall(
              start_of_month(zone.to_local(range.to - std::chrono::milliseconds(1)), months_around + 1))};
}

void add_note(PeriodUse& period, std::string note) {
  if (std::ranges::find(period.notes, note) == period.notes.end()) period.notes.push_back(std::move(note));
}

/// Notes each change of baseline in its period, and tells the lines which ones lost no energy.
void add_events(Reader& reader, const ConsumptionQuery& query, Lines& lines,
                std::vector<PeriodUse>& periods) {
  TimeRange range{WallTime::max(), WallTime::min()};
  for (const auto& [point, line] : lines) {
    range = {std::min(range.from, line.first_read()), std::max(range.to, line.last_read() + days(1))};
  }
  std::vector<WallTime> continuations;
  std::vector<WallTime> resets;
  reader.messages(
      {.meter = query.meter, .group = Group::events, .range = range}, [&](const StoredMessage& stored) {
        const auto* event = std::get_if<Event>(&stored.message.body);
        if (event == nullptr) return;
        const bool continues = event->type == "counter_rollover" || event->type == "ratio_changed";
        if (!continues && event->type != "counter_reset" && event->type != "meter_replaced") return;
        (continues ? continuations : resets).push_back(stored.best_time);
        const auto period = std::ranges::upper_bound(periods, stored.best_time, {}, &PeriodUse::end);
        if (period == periods.end() || period->start > stored.best_time) return;
        std::string note = event->type;
        std::ranges::replace(note, '_', ' ');
        add_note(*period, std::move(note));
      });
  for (auto& [point, line] : lines) line.find_breaks(continuations, resets);
}

void explain_partial(const ConsumptionQuery& query, PeriodUse& period) {
  const auto shown = [&](WallTime time) {
    const std::string local = format_local_time(query.zone.to_local(time));
    return (query.by == ReportBy::day ? "" : local.substr(0, 10) + " ") + local.substr(11, 5);
  };
  const CounterUse& use = period.counters.front();
  if (use.quality != Quality::partial) return;
  if (use.counted_from) add_note(period, "counted from " + shown(*use.counted_from));
  if (use.counted_until) add_note(period, "counted until " + shown(*use.counted_until));
  if (use.has_estimated_end) add_note(period, "partly estimated");
}

void add_caveats(Reader& reader, const std::string& name, std::vector<PeriodUse>& periods) {
  const std::optional<StoredMeter> meter = reader.meter(name);
  const bool undated = reader.has_undated_counters(name);
  for (PeriodUse& period : periods) {
    if (meter && meter->ratio_assumed) add_note(period, "ratio assumed to be 1");
    if (undated && period.counters.front().quality > Quality::meter_history) {
      add_note(period, "some readings could not be dated");
    }
  }
}

}  // namespace

std::string_view name_of(Quality quality) {
  constexpr std::array<std::string_view, 5> names{"measured", "meter_history", "estimated", "partial",
                                                  "missing"};
  return names[static_cast<std::size_t>(quality)];
}

const CounterUse* PeriodUse::counter(std::string_view point) const {
  const auto found =
      std::ranges::find_if(counters, [&](const CounterUse& use) { return use.point->name == point; });
  return found == counters.end() ? nullptr : &*found;
}

std::vector<PeriodUse> consumption(Reader& reader, const ConsumptionQuery& query) {
  Lines lines = read_lines(reader, query, query.range);
  if (lines.empty()) return {};
  const TimeRange range = closed_range(query, lines);
  std::vector<PeriodUse> periods = periods_of(query, range);
  if (has_unread_end(lines, periods)) {
    const TimeRange around = widened(query.zone, range);
    if (query.range.from != WallTime::min() || query.range.to != WallTime::max()) {
      lines = read_lines(reader, query, around);
    }
    add_history(reader, query, {around.from, WallTime::max()}, lines);
  }
  add_events(reader, query, lines, periods);
  for (PeriodUse& period : periods) {
    for (const auto& [point, line] : lines) {
      period.counters.emplace_back(line.use(period.start, period.end)).point = point;
      if (point->name == "active_energy_import") period.peak = line.peak(period.start, period.end);
    }
    explain_partial(query, period);
  }
  add_caveats(reader, query.meter, periods);
  return periods;
}

}  // namespace meterd::storage
