#include <fmt/core.h>

#include "drivers/format/entries.hpp"
#include "drivers/format/fields.hpp"
#include "drivers/format/records.hpp"

namespace meterd::drivers::format {

using config::MapReader;
using config::Node;

HistoryDef read_history(const Node& node, Scope& scope) {
  MapReader reader(node, scope.faults());
  HistoryDef history;
  history.record = reader.text("record").value_or("energy");
  if (!is_point_name(history.record)) scope.faults().add(node, "'record' must be one lower-case word");
  reader.require("period");
  history.period =
      reader.choice<Period>("period", {"hour", "day", "month", "freeze"}).value_or(Period::month);
  history.name = fmt::format("{}_{}", name_of(history.period), history.record);
  history.basis = reader.choice<Basis>("basis", {"counter", "delta"}).value_or(Basis::counter);
  history.order =
      reader.choice<HistoryOrder>("order", {"newest_first", "calendar"}).value_or(HistoryOrder::newest_first);
  history.settled = reader.boolean("settled").value_or(true);
  history.notes = scope.read_notes(reader);
  const int slots = read_count(reader, "slots", max_slots);
  const std::int64_t stride = reader.integer("stride", -max_address, max_address).value_or(1);
  if (!scope.dlt645()) reader.require("stride");
  if (stride == 0) scope.faults().add(node, "with a 'stride' of 0 every period would have the same values");
  const TimeField time = read_time(reader, "time", scope);
  if (history.period == Period::freeze && reader.get("time") == nullptr)
    scope.faults().add(node, "a freeze needs a 'time'");
  if (history.order == HistoryOrder::calendar && (history.period != Period::month || slots != 12)) {
    scope.faults().add(node, "'order: calendar' needs 'period: month' and 12 slots");
  }

  const std::vector<const Node*> entries = read_items(reader, "points");
  if (!scope.reserve(slots, node)) return history;
  for (Section& points : read_slots(entries, slots, stride, scope)) {
    const Shift shift{.addresses = stride * std::ssize(history.slots)};
    history.slots.push_back({shifted(time, shift), std::move(points)});
    scope.use(history.slots.back().time, node);
  }
  return history;
}

}  // namespace meterd::drivers::format
